import { expect } from 'chai';
import { BeforeInsert, Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { EntitySchema, PrimaryGeneratedColumn } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const asJson = {
  to: (value: unknown) => (value == null ? value : JSON.stringify(value)),
  from: (stored: string | null) => stored && JSON.parse(stored),
};
const asHiddenJson = {
  to: (value: unknown) => (value == null ? value : btoa(JSON.stringify(value))),
  from: (stored: string | null) => stored && JSON.parse(atob(stored)),
};

@Entity('singers')
class Singer {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) name?: string;
  @Column('simple-enum', { enum: ['alto', 'mezzo soprano', 'nil'], nullable: true }) voice?: string;
  @Column('int', { nullable: true }) age?: number;
  @Column('boolean', { nullable: true }) isSolo?: boolean;
  @Column({ type: Date, nullable: true }) joinedAt?: Date;
  @Column('text', { nullable: true, transformer: asJson }) range?: unknown;
  @Column('text', { nullable: true, transformer: asHiddenJson }) diary?: unknown;
  @ManyToOne(() => Singer) teacher?: Singer;
  @ManyToOne(() => Singer, { createForeignKeyConstraints: false }) idol?: Singer;
  @ManyToMany('Choir', 'singers') choirs?: unknown[];
}

@Entity('choirs')
class Choir {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) name?: string;
  @ManyToMany(() => Singer, 'choirs')
  @JoinTable({ name: 'choirs_singers', joinColumn: { name: 'choir_id' }, inverseJoinColumn: { name: 'singer_id' } })
  singers?: Singer[];
}

@Entity('stars')
class Star {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { name: 'owner_type' }) ownerType!: string;
  @Column('int', { name: 'owner_id' }) ownerId!: number;
}

@Entity('prizes')
class Prize {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Star, { nullable: false }) star!: Star;
}

@Entity('songs')
class Song {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: Date, name: 'created_at' }) madeAt!: Date;
  @Column({ type: Date }) updatedAt!: Date;
  @Column({ type: Date, nullable: true }) updatedOn?: Date;
}

@Entity('scores')
class Score {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: Date }) createdAt!: Date;
  @Column('date') createdOn!: string;
  @BeforeInsert() date() {
    this.createdAt ??= new Date('2001-02-03T04:05:06Z');
  }
}

async function warningsOf(work: () => Promise<unknown>): Promise<string[]> {
  const messages: string[] = [];
  const { emitWarning } = process;
  process.emitWarning = (message) => void messages.push(String(message));
  await work().finally(() => (process.emitWarning = emitWarning));
  return messages;
}

onEachEngine('habits of Rails fixtures', (engine) => {
  const project = useProject(engine, [Singer, Choir, Star, Prize, Song, Score]);
  const all = <T extends object>(entity: new () => T) =>
    project.dataSource.manager.find(entity, { order: { id: 'ASC' } as any });
  const choirs = {
    'choirs.yml': 'town: { id: 1, name: Town }\nuna: { id: 2 }',
    'singers.yml': 'una: { id: 1, name: Una }\nvic: { id: 2, name: Vic }',
  };

  describe('nil and symbols', () => {
    it('reads nil as NULL only where it cannot be text or a label', async () => {
      const text = 'a: { name: nil, voice: nil, age: nil, isSolo: nil, joinedAt: nil, teacher: nil }';
      await (await project.scoped({ 'singers.yml': text })).loadAll();
      expect((await all(Singer))[0]).to.include({ name: 'nil', voice: 'nil', age: null, isSolo: null, joinedAt: null });
    });

    it('refuses nil in quotes, and in a column that is NOT NULL', async () => {
      const files = { 'singers.yml': 'a: { age: "nil" }', 'stars.yml': 'a: { owner_type: X, owner_id: nil }' };
      const faults = await project.fixtures(files).check();
      expect(faults.map(({ code }) => code)).to.deep.equal(['INVALID_VALUE', 'INVALID_VALUE']);
    });

    it('reads a symbol as the value of an enum', async () => {
      const text = 'a:\n  id: 1\n  voice: :alto\nb:\n  id: 2\n  voice: :"mezzo soprano"\nc:\n  voice: :bass';
      const fixtures = await project.scoped({ 'singers.yml': text });
      await fixtures.load('singer__a', 'singer__b');
      expect((await all(Singer)).map(({ voice }) => voice)).to.deep.equal(['alto', 'mezzo soprano']);
      await failureOf(fixtures.load('singer__c'), 'INVALID_VALUE');
    });

    it('keeps the colon of a symbol in text, and warns once', async () => {
      const names = ["':calm'", ':-)', ':una', ':vic'];
      const text = names.map((name, n) => `s${n}:\n  id: ${n + 1}\n  name: ${name}\n`).join('');
      const fixtures = await project.scoped({ 'singers.yml': text });
      const warnings = await warningsOf(() => fixtures.loadAll());
      expect((await all(Singer)).map(({ name }) => name)).to.deep.equal([':calm', ':-)', ':una', ':vic']);
      expect(warnings).to.have.length(1);
      expect(warnings[0]).to.include('singers.yml:9  singer__s2.name: :una is stored with its colon');
    });
  });

  it('warns when a transformer encodes JSON text a second time', async () => {
    const fixtures = await project.scoped({
      'singers.yml': `a: { id: 1, range: { low: 1 }, diary: '[draft] x' }\nb: { id: 2, range: !raw '[1]', name: '[1]' }
c: { id: 3, range: '{"low":1}', diary: '[1]' }`,
    });
    expect(await warningsOf(() => fixtures.load('singer__a', 'singer__b'))).to.deep.equal([]);
    const warnings = await warningsOf(() => fixtures.load('singer__c'));
    expect(warnings.map((each) => /singer__c\.(\w+): .* second time/.exec(each)?.[1])).to.deep.equal([
      'range',
      'diary',
    ]);
    expect((await all(Singer)).map(({ range }) => range)).to.deep.equal([{ low: 1 }, [1], '{"low":1}']);
  });

  describe('plain timestamp columns', () => {
    const now = new Date('2024-06-01T12:00:00Z');

    it('gives now to those that are required and left out', async () => {
      const fixtures = await project.scoped(
        { 'songs.yml': 'a: { id: 1 }\nb: { id: 2, created_at: 2020-01-01 00:00Z }' },
        { now },
      );
      expect(await fixtures.check()).to.deep.equal([]);
      await fixtures.loadAll();
      expect((await all(Song)).map((song) => [song.madeAt, song.updatedAt, song.updatedOn])).to.deep.equal([
        [now, now, null],
        [new Date('2020-01-01T00:00Z'), now, null],
      ]);
    });

    it('lets a hook go first, and gives a date column the day', async () => {
      await (await project.scoped({ 'scores.yml': 'a: {}' }, { now })).loadAll();
      expect((await all(Score))[0].createdAt).to.deep.equal(new Date('2001-02-03T04:05:06Z'));
      expect(await project.query(`SELECT id FROM scores WHERE "createdOn" = '2024-06-01'`)).to.have.length(1);
    });

    it('still reports one that is set to null', async () => {
      const faults = await project.fixtures({ 'songs.yml': 'a: { created_at: null }' }).check();
      expect(faults.map(({ code }) => code)).to.deep.equal(['MISSING_VALUE']);
    });
  });

  it('gives a record that identifies itself its stable key, which others can identify too', async () => {
    const plain = project.fixtures({ 'singers.yml': 'a: {}\nb: {}' });
    const [a, b] = [await plain.identify('singer__a'), await plain.identify('singer__b')];
    const fixtures = await project.scoped({
      'singers.yml': `a:\n  id: <%= identify('singer__a') %>\n  name: A\nb:\n  id: <%- identify('singer__b') %>\n  name: B`,
      'choirs.yml': `of_a:\n  id: <%= identify('singer__a') %>`,
    });
    await fixtures.loadAll();
    expect(Object.fromEntries((await all(Singer)).map(({ name, id }) => [name, id]))).to.deep.equal({ A: a, B: b });
    expect((await all(Choir)).map(({ id }) => id)).to.deep.equal([a]);
  });

  describe('the id that Rails gives a label', () => {
    const hajime = 253826460;

    it('links to that record, or is stored with a warning where no constraint would refuse it', async () => {
      const text = `hajime: { id: 1 }\na: { id: 2, teacher_id: ${hajime}, idol_id: ${hajime} }`;
      const fixtures = project.fixtures({ 'singers.yml': text });
      const warnings = await warningsOf(() => fixtures.begin().then(() => fixtures.load('singer__a')));
      expect(await project.query('SELECT "teacherId", "idolId" FROM singers WHERE id = 2')).to.deep.equal([
        { teacherId: 1, idolId: hajime },
      ]);
      expect(warnings).to.have.length(1);
      expect(warnings[0]).to.include('Write idol: hajime');
    });

    it('is an ordinary key when a fixture has it', async () => {
      const text = `hajime: { id: 1 }\nb: { id: ${hajime} }\na: { id: 2, teacher_id: ${hajime} }`;
      await (await project.scoped({ 'singers.yml': text })).load('singer__a');
      expect((await all(Singer)).map(({ id }) => id)).to.deep.equal([2, hajime]);
    });
  });

  describe('polymorphic links', () => {
    const forms: [what: string, text: string, type: string][] = [
      ['a label beside its type', 'a: { owner: una, owner_type: Singer }', 'Singer'],
      ['symbols', 'a:\n  owner: :una\n  owner_type: Singer', 'Singer'],
      ['a type from the defaults', '_fixture: { defaults: { owner_type: Singer } }\na: { owner: una }', 'Singer'],
      [
        'a type that overrules the defaults',
        '_fixture: { defaults: { owner_type: Choir } }\na: { owner: una (Singer) }',
        'Singer',
      ],
      ['a type with a namespace', 'a: { owner: una (Music::Singer) }', 'Music::Singer'],
      ['an id beside its type', 'a: { owner_id: 1, owner_type: Music::Singer }', 'Music::Singer'],
    ];
    for (const [what, text, type] of forms) {
      it(`brings the one record that is named by ${what}`, async () => {
        await (await project.scoped({ ...choirs, 'stars.yml': text })).load('star__a');
        expect((await all(Star))[0]).to.include({ ownerType: type, ownerId: 1 });
        expect(await project.counts()).to.deep.equal({ singers: 1, stars: 1 });
      });
    }

    it('only stores an id and a type that lead to no fixture', async () => {
      const text = 'a: { owner_id: 1, owner_type: Leaflet }\nb: { owner_id: 9, owner_type: Singer }';
      await (await project.scoped({ ...choirs, 'stars.yml': text })).load('star__a', 'star__b');
      expect(await project.counts()).to.deep.equal({ stars: 2 });
    });

    for (const ids of ['stable', 'database'] as const) {
      it(`loads an id and a type that close a cycle of required links, with ${ids} ids`, async () => {
        const files = { 'stars.yml': 'a: { owner_id: 7, owner_type: Prize }', 'prizes.yml': 'a: { id: 7, star: a }' };
        await (await project.scoped(files, { ids })).loadAll();
        expect(await project.query('SELECT owner_id FROM stars JOIN prizes ON "starId" = stars.id')).to.deep.equal([
          { owner_id: 7 },
        ]);
      });
    }

    it('refuses two types that differ, and a label with no type', async () => {
      const text = 'a: { owner: una (Singer), owner_type: Choir }\nb: { owner: una }';
      const faults = await project.fixtures({ ...choirs, 'stars.yml': text }).check();
      expect(faults.map(({ code }) => code)).to.deep.equal(['CONFLICT', 'INVALID_REFERENCE']);
    });
  });

  describe('a file named after a join table', () => {
    const pairs = async () =>
      (await project.query('SELECT * FROM choirs_singers ORDER BY 1, 2')).map((row) => [row.choir_id, row.singer_id]);

    it('links by ids and by labels, once, together with the lists of the records', async () => {
      const fixtures = await project.scoped({
        ...choirs,
        'choirs.yml': 'town: { id: 1, singers: [una] }\nschool: { id: 2 }',
        'choirs_singers.yml': 'a: { choir_id: 1, singer_id: 2 }\nb: { choir: town, singer: una }',
        'more/choirs_singers.csv': 'choir,singer_id\nschool,1\nschool,1\n',
      });
      await fixtures.load('choir__town');
      expect(await pairs()).to.deep.equal([
        [1, 1],
        [1, 2],
      ]);
      await fixtures.loadAll();
      expect(await pairs()).to.deep.equal([
        [1, 1],
        [1, 2],
        [2, 1],
      ]);
      expect(await fixtures.check()).to.deep.equal([]);
    });

    it('reports each faulty record at its line, and then loads nothing', async () => {
      const records = [
        'a: { choir_id: 9, singer_id: 1 }',
        'b: { choir: town, singer: uma }',
        'c: { choir: town }',
        'd: { choir: town, singer: una, seat: 3 }',
        'e: { choir_id: x, singer: una }',
        'f: { choir: town, choir_id: 2, singer: una }',
      ];
      const fixtures = await project.scoped({ ...choirs, 'choirs_singers.yml': records.join('\n') });
      expect((await fixtures.check()).map(({ line, code }) => `${line} ${code}`)).to.deep.equal([
        '1 UNKNOWN_FIXTURE',
        '2 UNKNOWN_FIXTURE',
        '3 MISSING_VALUE',
        '4 UNKNOWN_KEY',
        '5 INVALID_VALUE',
        '6 CONFLICT',
      ]);
      await failureOf(fixtures.load('choir__town'), 'UNKNOWN_FIXTURE');
      await failureOf(fixtures.loadAll(), 'UNKNOWN_FIXTURE');
      expect(await project.counts()).to.deep.equal({});
    });
  });
});

const Tour = new EntitySchema<any>({
  name: 'Tour',
  tableName: 'tours',
  columns: {
    id: { type: 'int', primary: true },
    voices: { type: 'enum', enum: ['alto', 'bass'], array: true, nullable: true },
    seats: { type: 'int', array: true, nullable: true },
    length: { type: 'interval', nullable: true },
    created_at: { type: 'timestamptz' },
    updated_at: { type: 'timestamptz' },
  },
});

onEachEngine(
  "habits of Rails fixtures, in PostgreSQL's own types",
  (engine) => {
    const project = useProject(engine, [Tour]);
    before(() =>
      project.query(`ALTER TABLE tours ALTER created_at SET DEFAULT '2001-01-01Z', ALTER updated_at DROP NOT NULL`),
    );

    it('reads symbols and nil in arrays, and nil as an interval', async () => {
      const text = 'a: { id: 1, voices: [:alto, bass], seats: [1, nil], length: nil }';
      await (await project.scoped({ 'tours.yml': text })).loadAll();
      expect(await project.query('SELECT voices::text, seats::text, length FROM tours')).to.deep.equal([
        { voices: '{alto,bass}', seats: '{1,NULL}', length: null },
      ]);
    });

    it('leaves a timestamp to a default or a NULL that only the database knows of', async () => {
      await (await project.scoped({ 'tours.yml': 'a: { id: 1 }' })).loadAll();
      expect(await project.query('SELECT created_at, updated_at FROM tours')).to.deep.equal([
        { created_at: new Date('2001-01-01T00:00Z'), updated_at: null },
      ]);
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
