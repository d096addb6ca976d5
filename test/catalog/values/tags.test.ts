import { expect } from 'chai';
import { BeforeInsert, Column, Entity, PrimaryColumn } from 'typeorm';
import { onEachEngine } from '../../support/engines';
import { failureOf } from '../../support/failure';
import { useProject } from '../../support/project';

const BYTES = Buffer.from([0x89, 0x50, 0, 0xff, 0x0d, 0x0a]);

class Money {
  constructor(readonly cents: number) {}
  format() {
    return String(this.cents);
  }
}

const column = (type: any, to: (value: any) => unknown, from: (value: any) => unknown, options = {}) =>
  Column({
    type,
    nullable: true,
    ...options,
    transformer: { to: (v) => (v == null ? v : to(v)), from: (v) => (v == null ? v : from(v)) },
  });
const same = (value: unknown) => value;
const reversed = (bytes: Uint8Array) => Buffer.from(bytes).reverse();
const seal = (text: string) => `sealed:${text}`;
const localDay = (date: Date) => date.toLocaleDateString('sv');

onEachEngine('tags and transformers', (engine) => {
  const binary = engine.family === 'postgres' ? 'bytea' : 'blob';

  @Entity('documents')
  class Document {
    @PrimaryColumn('int') id!: number;
    @Column('text', { nullable: true }) body!: string;
    @Column(binary, { nullable: true }) image!: Buffer;
    @Column('simple-json', { nullable: true }) data!: any;
    @Column('int', { nullable: true }) size!: number;
    @column('text', seal, (v) => v.slice(7)) secret!: string;
    @column(binary, reversed, reversed) mirrored!: Buffer;
    @column('int', (v) => v * 100, (v) => v / 100) euros!: number;
    @column('decimal', same, Number, { precision: 5, scale: 2 }) rate!: number;
    @column('int', (v) => v.cents, (v) => new Money(v)) fee!: Money;
    @column('text', (v) => v.format(), (v) => new Money(+v)) tip!: Money;
    @column('text', String, same) label!: string;
    @column('text', JSON.stringify, JSON.parse) @Reflect.metadata('design:type', Number) declared!: number;
    @column('text', localDay, (v) => new Date(`${v}T00:00`)) localDay!: Date;
    @BeforeInsert() watch() {}
  }
  const project = useProject(engine, [Document]);
  const FILES = {
    'files/one.png': BYTES,
    'files/note.txt': 'Dear <%= x %>,\r\n$LABEL\n',
    'files/data.json': '{"a": [1]}',
  };
  const scoped = (values: string, options = {}) =>
    project.scoped(
      { ...FILES, 'documents.yml': `one:\n  id: 1\n  ${values}` },
      { locals: { money: (cents: number) => new Money(cents) }, ...options },
    );
  const plain = (value: unknown) => (value instanceof Uint8Array ? Buffer.from(value) : value);

  const cases: [yaml: string, stored: unknown, given?: unknown][] = [
    ['image: !binary iVAA/w0K', BYTES],
    ['image: !!binary |\n    iVAA\n    /w0K', BYTES],
    ['image: !file $LABEL.png', BYTES],
    ['image: héllo', Buffer.from('héllo')],
    ['body: !binary aMOpbGxv', 'héllo'],
    ['body: !file note.txt', 'Dear <%= x %>,\r\n$LABEL\n'],
    ['data: !file data.json', '{"a": [1]}', { a: [1] }],
    [`data: !raw '"{not json"'`, '"{not json"', '{not json'],
    ["body: !sql upper('what? $1') -- shouts", 'WHAT? $1'],
    ['size: !sql (SELECT 6 * 7)', 42],
    ["data: !raw 'null'", 'null', null],
    ['tip: <%= money(5) %>', '5', new Money(5)],
    ['secret: 0123', 'sealed:0123', '0123'],
    ['secret: !raw sealed:abc', 'sealed:abc', 'abc'],
    ["secret: !sql lower('SEALED:ABC')", 'sealed:abc', 'abc'],
    ['secret: ~', null],
    ['mirrored: !file one.png', reversed(BYTES), BYTES],
    ['euros: 19.99', 1999, 19.99],
    ['euros: !raw 250', 250, 2.5],
    ['fee: { cents: 5 }', 5, new Money(5)],
    ['tip: !raw 7', '7', new Money(7)],
    ['declared: 12', '12', 12],
    ['localDay: 2024-01-31', '2024-01-31', new Date(2024, 0, 31)],
  ];
  for (const [yaml, stored, given = stored] of cases) {
    it(`store ${yaml.replace(/\s+/g, ' ')}, with hooks and without`, async () => {
      const key = yaml.split(':')[0]!;
      for (const hooks of [true, false]) {
        const { load, close } = await scoped(yaml, { hooks });
        expect(plain(((await load('document__one')) as any)[key])).to.deep.equal(given);
        expect(plain((await project.query('SELECT * FROM "documents"'))[0][key])).to.deep.equal(stored);
        await close();
      }
    });
  }

  it('run an expression for each of over a hundred rows, beside plain values', async () => {
    const records = Array.from(
      { length: 102 },
      (_, n) => `d${n}: { id: ${n}, size: ${[n, `!sql ${n} + 0`, '!sql 0'][n % 3]} }\n`,
    );
    const documents = await (
      await project.scoped({ 'documents.yml': records.join('') }, { hooks: false })
    ).load(Document);
    expect(documents.map(({ size }) => size)).to.deep.equal(records.map((_, n) => (n % 3 === 2 ? 0 : n)));
  });

  for (const [yaml, words] of [
    ['euros: 0.001', 'after the transformer, "0.1" is not a whole number'],
    ['rate: lots', 'after the transformer, "lots" is not a number'],
    ['rate: 1000', 'does not fit decimal(5, 2)'],
    ['tip: 7', 'write !raw before the value'],
    ['fee: 5', 'it gave undefined'],
    ['label: { a: 1 }', '[object Object]'],
    ['body: !binary /w==', 'binary data does not fit'],
  ] as const) {
    it(`refuse ${yaml}`, async () => {
      const { message } = await failureOf((await scoped(yaml)).load('document__one'), 'INVALID_VALUE');
      expect(message).to.include('documents.yml:3').and.include(words);
    });
  }
});
