import { expect } from 'chai';
import fc from 'fast-check';
import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm';
import { onEachEngine } from '../../support/engines';
import { useProject } from '../../support/project';

const PIECES = [
  ...String.raw`' " \ \' ? ?? $1 $$ $& :name :...all -- /* */ # ; % { } , ( ) NULL DEFAULT 0 1e3 true &amp; 😀`.split(
    ' ',
  ),
  ...['`', "'); DROP TABLE notes; --", '\n', '\r\n', '\t', ' ', '\x1a', '\x7f', '\u2028', '<%= 1 %>', '$LABEL'],
];
const unit = fc.oneof(fc.constantFrom(...PIECES), fc.string({ unit: 'binary', maxLength: 2 }));
const text = fc.string({ unit, maxLength: 8 }).map((each) => each.replaceAll('\0', ''));

/** Each text is also in a key, and the notes form a ring, so that it passes through lookups and updates too. */
const notesOf = (texts: string[]) =>
  texts.map((body, position) => ({
    id: `${position}:${body}.`,
    position,
    body,
    data: { [`k${body}`]: [body] },
    list: [body, body],
  }));
const nextOf = (position: number, texts: string[]) => `n${(position + 1) % texts.length}`;
/** A file's own text is a template, and has $LABEL. */
const inert = (texts: string[]) => texts.map((each) => each.replace(/<%|%>|\$LABEL/g, '_'));

const FORMATS: Record<string, (texts: string[]) => [texts: string[], files: Record<string, string>, locals?: any]> = {
  'a template tag': (texts) => {
    const values = (n: number) =>
      ['id', 'position', 'body', 'data', 'list'].map((key) => `  ${key}: <%= notes[${n}].${key} %>\n`);
    const records = texts.map((_, n) => `n${n}:\n${values(n).join('')}  next: ${nextOf(n, texts)}\n`);
    return [texts, { 'notes.yml': records.join('') }, { notes: notesOf(texts) }];
  },
  JSON: (given) => {
    const texts = inert(given);
    const records = notesOf(texts).map((note, n) => ({ _label: `n${n}`, ...note, next: nextOf(n, texts) }));
    return [texts, { 'notes.json': JSON.stringify(records) }];
  },
  CSV: (given) => {
    // A file's line endings are all read as LF.
    const texts = inert(given.map((each) => each.replaceAll('\r', '')));
    const quote = (cell: string) => `"${cell.replaceAll('"', '""')}"`;
    const rows = notesOf(texts).map(({ id, body, data, list }, n) =>
      [`n${n}`, id, String(n), body, JSON.stringify(data), JSON.stringify(list), nextOf(n, texts)].map(quote).join(),
    );
    return [texts, { 'notes.csv': ['_label,id,position,body,data,list,next', ...rows].join('\n') }];
  },
};

onEachEngine('any text', (engine) => {
  @Entity('notes')
  class Note {
    @PrimaryColumn('varchar', { length: 150 }) id!: string;
    @Column('int') position!: number;
    @Column('text') body!: string;
    @Column('json') data!: unknown;
    @Column(engine.family === 'postgres' ? { type: 'text', array: true } : { type: 'simple-json' }) list!: string[];
    @ManyToOne(() => Note) next!: Note;
  }
  const project = useProject(engine, [Note]);

  for (const [format, write] of Object.entries(FORMATS)) {
    for (const [size, numRuns] of [
      [8, 8],
      [110, 1],
    ] as const) {
      it(`reaches the database unchanged from ${format}, ${size} rows at a time`, async () => {
        const property = fc.asyncProperty(fc.array(text, { minLength: size, maxLength: size }), async (given) => {
          const [texts, files, locals] = write(given);
          const { load, close } = await project.scoped(files, { locals });
          await load(Note);
          const again = await load(Note);
          const found = await project.dataSource.manager.find(Note, { order: { position: 'ASC' } });
          expect(found.map((note) => ({ ...note }))).to.deep.equal(notesOf(texts));
          expect(again.map(({ next }) => next.body)).to.deep.equal([...texts.slice(1), texts[0]]);
          await close();
        });
        await fc.assert(property, { seed: 20_240_131, numRuns, endOnFailure: true });
      });
    }
  }
});
