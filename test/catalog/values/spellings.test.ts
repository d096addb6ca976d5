import { expect } from 'chai';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../../support/engines';
import { failureOf } from '../../support/failure';
import { useProject } from '../../support/project';

enum Mood {
  Calm = 'calm',
}

@Entity('samples')
class Sample {
  @PrimaryGeneratedColumn() id!: number;
  @Column('boolean', { nullable: true }) flag!: boolean;
  @Column('int', { nullable: true }) count!: number;
  @Column('smallint', { nullable: true }) small!: number;
  @Column('bigint', { nullable: true }) big!: string;
  @Column('decimal', { precision: 8, scale: 2, nullable: true }) price!: string;
  @Column('double precision', { nullable: true }) ratio!: number;
  @Column('date', { nullable: true }) day!: string;
  @Column('time', { nullable: true }) time!: string;
  @Column({ type: Date, nullable: true }) moment!: Date;
  @Column('varchar', { length: 3, nullable: true }) code!: string;
  @Column('uuid', { nullable: true }) token!: string;
  @Column('simple-enum', { enum: Mood, nullable: true }) mood!: Mood;
  @Column('simple-array', { nullable: true }) tags!: string[];
  @Column('simple-json', { nullable: true }) data!: unknown;
}

const NOON = new Date('2024-01-01T12:00:00Z');

/** A column, a value, and ways to write it. */
const ACCEPTED: [column: keyof Sample, value: unknown, ...spellings: string[]][] = [
  ['flag', true, 'true', 'TRUE', 'Yes', 'y', 'ON', 't', 'T', '1', '" yes "', '<%= true %>', '<%= 1 %>'],
  ['flag', false, 'false', 'False', 'NO', 'n', 'Off', 'f', 'F', '0', '<%= false %>'],
  ['count', 1200, '1200', '+1200', '01200', '1_200', '1200.0', '1200.00', '1.2e3', '0x4B0', '"1200"', '<%= 1200n %>'],
  ['count', -5, '-5', '−5'],
  ['price', 0.5, '0.5', '.5', '0.500', '5e-1', '<%= 1 / 2 %>'],
  ['price', -999999.99, '-999999.99'],
  ['ratio', 1.5e-7, '1.5E-07', '0.00000015'],
  ['day', '2024-01-31', '2024-01-31', '2024-1-31', '2024/01/31', '20240131', '31.01.2024', '31/1/2024', '1/31/2024'],
  ['day', '2024-01-31', '31 Jan 2024', '31-Jan-2024', 'January 31, 2024', 'Jan 31st 2024', '2024-01-31 00:00:00'],
  ['day', '2024-01-31', '2024-01-31T00:00:00.000Z', "<%= new Date('2024-01-31') %>", '<%= new Date(2024, 0, 31) %>'],
  ['day', '2024-04-03', '3.4.2024', '3. 4. 2024'],
  ['day', '2024-04-04', '04/04/2024'],
  ['time', '21:05:00', '21:05', '21:05:00', '9:05 PM', '9:05pm', '9:05 p.m.', '9:05\u202fPM'],
  ['time', '00:30:00', '0:30', '12:30 AM', "<%= new Date('2024-01-31T00:30Z') %>"],
  ['moment', NOON, '2024-01-01 12:00:00 UTC', '2024-1-1 12:00 GMT', '2024-01-01T12:00:00.000Z'],
  ['moment', NOON, '2024-01-01 21:00:00 +0900', '2024-01-01T04:00:00-08:00', '2024-01-01 17:30 GMT+5:30'],
  ['moment', NOON, 'Jan 1, 2024, 12:00 PM UTC', '2024-01-01 12:00:00.000000000 Z'],
  ['moment', NOON, 'Mon, 01 Jan 2024 14:00:00 +0200', '1 Jan 2024 07:00 EST', 'Mon, 1 Jan 2024 12:00:00 GMT'],
  ['moment', NOON, 'Mon, 01 Jan 2024 13:00:00 +0100 (CET)', 'Mon, 01 Jan 2024 21:00:00.000000000 JST +09:00'],
  ['moment', NOON, '2024-01-01 21:00:00 JST', '2024-01-01 13:00 CET'],
  ['moment', NOON, 'Mon Jan 01 2024 13:00:00 GMT+0100 (Central European Standard Time)'],
  [
    'day',
    '2024-01-01',
    '2024-01-01 23:30:00 -08:00',
    '2024-1-1 0:10 +09',
    'Mon, 01 Jan 2024 12:00:00 UT',
    'Monday, 1 January 2024',
  ],
  ['time', '09:05:00', '2024-01-01 09:05:00 +09:00', '2000-01-01T09:05:00Z', 'Mon, 01 Jan 2024 09:05 PST'],
  ['code', '😀😀😀', '😀😀😀'],
  ['code', '1e3', '1e3'],
  ['tags', ['a', '01'], '[a, 01]', 'a, 01', `'["a", "01"]'`, "<%= ['a', '01'] %>"],
  ['tags', ['1.10'], `'[1.10]'`, '1.10'],
  ['data', { a: [1, '2'] }, `{ a: [1, '2'] }`, `'{"a": [1, "2"]}'`, "<%= { a: [1, '2'] } %>"],
  ['data', 12, '12'],
  ['data', '12', '"12"'],
  ['data', '[draft] Title', '"[draft] Title"'],
];

/** A column, what its message says, and values that do not fit. */
const REFUSED: [column: keyof Sample, words: string, ...spellings: string[]][] = [
  ['flag', 'not a boolean', 'maybe', '2', '""'],
  ['count', 'not a number', 'ten', '12px', '$12', '""', '<%= NaN %>'],
  ['count', 'no separator for thousands', '1,200', '1 200', '1.200'],
  ['count', 'not a whole number', '1.5'],
  ['count', 'out of range', '2147483648', '1e400'],
  ['count', 'holds a single value', '[1]', '{ a: 1 }'],
  ['small', 'out of range', '32768', '-32769'],
  ['big', 'out of range', '9223372036854775808'],
  ['big', 'digits may be lost', '1.23457E+11'],
  ['price', 'does not fit', '0.001', '1000000'],
  ['ratio', 'not a finite number', '1e999'],
  ['day', 'Write 2024-03-04 or 2024-04-03', '03/04/2024'],
  ['day', 'not a day of the calendar', '2023-02-29', '2024-13-01', '31/31/2024', '1 Foo 2024'],
  ['day', 'not a date', 'tomorrow', '45292', '1/2/24', '2024-01'],
  ['day', 'not a time of day', '2024-01-01 25:00'],
  ['day', '2024-01-01 is a Monday', 'Tue, 01 Jan 2024'],
  ['time', 'not a day of the calendar', '2023-02-29 09:00'],
  ['day', 'Date is invalid', "<%= new Date('x') %>"],
  ['time', 'not a time of day', '9:60', '13:00 PM', 'noon', '0.375'],
  ['time', 'has an offset', '09:00 +02:00'],
  ['moment', 'not a date', '2024-01-01 10:00 EST', '1704110400'],
  ['moment', 'ambiguous', '03/04/2024 10:00'],
  ['code', 'too many', 'abcd'],
  ['code', 'NUL character', '"a\\0"', '"\\ud83d"'],
  ['token', 'not a uuid', '1234'],
  ['mood', 'Did you mean', 'calmm'],
  ['mood', "not one of the enum's values", 'constructor', '__proto__'],
  ['tags', 'has a comma', '["a,b"]'],
  ['tags', 'not a JSON array', '"[a, b]"'],
  ['tags', 'flat list', '[[a]]', '[~]'],
  ['data', 'not valid JSON', `'{"a": }'`],
  ['data', 'JSON has no', '[.inf]'],
];

const fileOf = (column: string, spellings: string[]) => ({
  'samples.yml': spellings.map((spelling, n) => `s${n}:\n  id: ${n + 1}\n  ${column}: ${spelling}\n`).join(''),
});

onEachEngine('values as people write them', (engine) => {
  const project = useProject(engine, [Sample]);
  async function stored(column: keyof Sample) {
    const samples = await project.dataSource.manager.find(Sample, { order: { id: 'ASC' } });
    return samples.map((sample) => (column === 'price' ? Number(sample.price) : sample[column]));
  }

  for (const [column, value, ...spellings] of ACCEPTED) {
    it(`reads ${spellings.join(' | ')} as the ${column} ${JSON.stringify(value)}`, async () => {
      await (await project.scoped(fileOf(column, spellings))).loadAll();
      expect(await stored(column)).to.deep.equal(spellings.map(() => value));
    });
  }

  for (const [column, words, ...spellings] of REFUSED) {
    it(`refuses ${spellings.join(' | ')} for a ${column}`, async () => {
      const { load } = await project.scoped(fileOf(column, spellings));
      for (const n of spellings.keys()) {
        const { message } = await failureOf(load(`sample__s${n}`), 'INVALID_VALUE');
        expect(message)
          .to.include(`samples.yml:${n * 3 + 3}  sample__s${n}.${column}:`)
          .and.include(words);
      }
      expect(await project.counts()).to.deep.equal({});
    });
  }

  it('reads decimal commas in a file with semicolons', async () => {
    const { load } = await project.scoped({
      'samples.csv': 'id;price;ratio;count\n1;1.234,50;1,5E-07;12 000\n2;-0,5;2.5;1.200.000',
    });
    await load(Sample);
    expect(await stored('price')).to.deep.equal([1234.5, -0.5]);
    expect(await stored('ratio')).to.deep.equal([1.5e-7, 2.5]);
    expect(await stored('count')).to.deep.equal([12000, 1200000]);
  });

  it('refuses 1.234 there, which may be a thousand times as much', async () => {
    const { load } = await project.scoped({ 'samples.csv': 'id;ratio\n1;1.234' });
    expect((await failureOf(load(Sample), 'INVALID_VALUE')).message).to.include('Write 1234 or 1,234');
  });

  it('keeps every digit of a number inside JSON', async () => {
    await (
      await project.scoped(fileOf('data', ['{ n: 12345678901234567890, d: 0.12345678901234567890123 }']))
    ).loadAll();
    expect(await project.query('SELECT "data" FROM "samples"')).to.deep.equal([
      { data: '{"n":12345678901234567890,"d":0.12345678901234567890123}' },
    ]);
  });
});
