import { expect } from 'chai';
import * as typeorm from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { blogEntities } from './blog';

const { EntitySchema } = typeorm;
const id = { type: Number, primary: true, generated: true } as const;
const text = { type: String, length: 40, nullable: true } as const;
const parent = (target: string) => ({ type: 'many-to-one', target }) as const;
const entities = [
  ...blogEntities(typeorm),
  new EntitySchema<any>({ name: 'flag', columns: { id, name: text } }),
  new EntitySchema<any>({ name: 'port', columns: { code: { type: String, length: 9, primary: true }, name: text } }),
  new EntitySchema<any>({
    name: 'berth',
    columns: { id, number: { type: Number, nullable: true, unique: true }, note: { ...text, length: 3 } },
    relations: { port: parent('port'), tag: parent('flag') },
    uniques: [{ columns: ['port', 'tag'] }],
  }),
];
const processor = (body: string) => `exports.default = class { ${body} };`;

/** As much of faker as these files call. */
class Dice {
  rawDefinitions = {};
  state = 1;
  helpers = {};
  seed = ([seed]: number[]) => (this.state = (seed! % 2147483646) + 1);
  number = { int: (sides: number) => (this.state = (this.state * 48271) % 2147483647) % sides };
  lorem = { word: () => 'x'.repeat(1 + this.number.int(8)) };
  date = { past: () => new Date(Date.UTC(2020, 0, 2, 12)) };
}
const faker = new Dice();

let warnings: string[];
function gatherWarnings() {
  const { emitWarning } = process;
  beforeEach(() => {
    warnings = [];
    process.emitWarning = (message) => void warnings.push(String(message));
  });
  afterEach(() => void (process.emitWarning = emitWarning));
}

onEachEngine('files that work with typeorm-fixtures-cli', (engine) => {
  const project = useProject(engine, entities);
  const scoped = (files: Record<string, string>): Promise<any> => project.scoped(files, { faker });
  const column = async (sql: string) => (await project.query(sql)).map((row) => Object.values(row).join(' ').trim());
  gatherWarnings();

  it('load with one warning for each unknown key and method, with or without hooks', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: Tag\nitems:\n  tag{1..3}: { name: t, nmae: x, __call: { paint: [] } }',
      'b.yml': "entity: Post\nitems:\n  post{1..3}: { title: p, titel: x, likes: ['@tag1'] }",
    });
    await fixtures.loadAll();
    expect(await project.counts()).to.deep.equal({ tags: 3, posts: 3 });
    expect(warnings.map((each) => /nmae|paint|titel|likes/.exec(each)![0])).to.have.members([
      'nmae',
      'paint',
      'titel',
      'likes',
    ]);
    expect((await fixtures.check()).map(({ code, line }: any) => [code, line])).to.deep.equal([['UNKNOWN_KEY', 3]]);
    await failureOf(fixtures.create('post__post1', { titl: 'x' }), 'UNKNOWN_KEY');
  });

  it('make one row of items with one explicit key, under both labels', async () => {
    const fixtures = await scoped({
      'a.yml':
        'entity: port\nitems:\n  old: { code: N, name: Old }\n  new: { code: N, name: New }\n  bare: { code: N }',
      'b.yml': `entity: berth\nitems:
        a: { id: 7, number: 1, note: a, port: '@bare' }
        b: { id: 7, number: 2 }
        c{1..2}: { id: ($current), port: '@new' }`,
    });
    await fixtures.loadAll();
    expect(await column('SELECT code, name FROM port')).to.deep.equal(['N New']);
    // An item that needs another is saved after one that needs none.
    expect(await column('SELECT id, "portCode", number FROM berth ORDER BY 1')).to.deep.equal(['1 N', '2 N', '7 N 1']);
    expect(await fixtures.load('port__new')).to.include({ code: 'N', name: 'New' });
    expect((await fixtures.check()).map(({ code }: any) => code)).to.deep.equal(['CONFLICT', 'CONFLICT']);
  });

  it('show a processor the unknown keys of a related item, even one from an earlier load', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: port\nitems:\n  north: { code: N, initials: NP }',
      'b.yml': "entity: berth\nprocessor: p\nitems:\n  one: { port: '@north' }\n  two: { port: '@north' }",
      'p.js': processor('postProcess(_, berth) { berth.note = berth.port.initials; }'),
    });
    await fixtures.load('berth__one');
    await fixtures.load('berth__two');
    expect(await column('SELECT note FROM berth')).to.deep.equal(['NP', 'NP']);
  });

  it('follow a processor that changes its own key or that of a parent, whoever loads them again', async () => {
    const files = {
      'a.yml': 'entity: port\nprocessor: port\nitems:\n  a: { code: a, name: A }\n  b: { code: a2, name: B }',
      'b.yml':
        "entity: berth\nprocessor: berth\nitems:\n  moved: { number: 1, port: '@a' }\n  kept: { number: 2, port: '@a' }",
      'port.js': processor("preProcess(_, port) { return { ...port, code: port.code + '2' }; }"),
      'berth.js': processor("postProcess(label, berth) { if (label === 'moved') berth.port.code = 'a22'; }"),
    };
    const fixtures = await scoped(files);
    await fixtures.load('port__a');
    await fixtures.loadAll();
    await fixtures.loadAll();
    await (project.fixtures(files) as any).load('port__a');
    expect(await column('SELECT code, name FROM port ORDER BY 1')).to.deep.equal(['a2 A', 'a22 B']);
    expect(await column('SELECT number, "portCode" FROM berth ORDER BY 1')).to.deep.equal(['1 a22', '2 a2']);
  });

  it('take every free pair and value before they clash, and keep the draws that do not', async () => {
    const files = (sides: number, range: string) => ({
      'a.yml': 'entity: port\nitems:\n  port{1..3}: { code: ($current) }',
      'b.yml': 'entity: flag\nitems:\n  tag{1..4}:',
      'c.yml': `entity: berth\nitems:\n  berth${range}: { number: '{{number.int(${sides})}}', note: '{{lorem.word}}', port: '@port*', tag: '@tag*' }`,
    });
    const numberOf = async (range: string, n: number) =>
      (await (offlineFixtures(entities, files(13, range), { faker }) as any).attributes(`berth__berth${n}`)).number;
    const fixtures = await scoped({ ...files(13, '{1..12}'), 'berth.yml': 'fixed: { number: 12 }' });
    await fixtures.loadAll();
    expect(await column('SELECT count(*) FROM berth WHERE "portCode" IS NOT NULL')).to.deep.equal(['12']);
    const seen = new Set([12]);
    for (let n = 1; n <= 12; n++) {
      const first = await numberOf(String(n), n);
      if (!seen.has(first)) expect((await fixtures.load(`berth__berth${n}`)).number).to.equal(first);
      seen.add(first);
    }
    expect(seen.size).to.be.below(13);
  });

  it('pick different items for one list', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: Tag\nitems:\n  tag{1..3}:',
      'b.yml': "entity: Post\nitems:\n  post{1..9}: { tags: ['@tag*', '@tag{1..3}', '@tag2'] }",
    });
    await fixtures.loadAll();
    expect((await project.counts()).post_tags).to.equal(27);
  });

  it('give a child to the item that would be saved last', async () => {
    const fixtures = await scoped({
      'a.yml': "entity: Post\nitems:\n  one: { title: one, author: '@ann' }\n  two: { title: two }\n  p3: { title: z }",
      'b.yml': `
        entity: User
        items:
          ann: { name: Ann }
          kim: { name: Kim, posts: ['@one', '@two'] }
          bo: { name: Bo, posts: ['@two'] }
          u{1..2}: { name: U($current), posts: ['@p*'] }`,
    });
    await fixtures.loadAll();
    const rows = await column('SELECT title, name FROM posts JOIN users ON users.id = "authorId" ORDER BY 1');
    expect(rows).to.deep.equal(['one Kim', 'two Kim', 'z U2']);
    expect(warnings).to.have.length(2);
  });

  it('may share a stated key that their processor replaces', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: port\nprocessor: port\nitems:\n  p{1..2}: { code: none }',
      'port.js': processor('preProcess(label) { return { code: label }; }'),
    });
    await fixtures.loadAll();
    expect(await column('SELECT code FROM port ORDER BY 1')).to.deep.equal(['p1', 'p2']);
  });

  it('let a child name a parent whose has-one is null', async () => {
    const fixtures = await scoped({
      'a.yml': 'entity: Profile\nitems:\n  plain: { bio: Hi, user: null }',
      'b.yml': "entity: User\nitems:\n  kim: { name: Kim, profile: '@plain' }",
    });
    expect((await fixtures.load('user__kim')).profile.bio).to.equal('Hi');
  });

  it('store dates that a tag prints or a processor puts into text, and leave a misfit to the driver', async () => {
    const fixtures = await scoped({
      'a.yml': `entity: User\nitems:\n  kim: { name: K, admin: maybe, seenAt: "<% const day = new Date(1e12) %><%= day %>" }`,
      'b.yml': 'entity: Tag\nprocessor: tag\nitems:\n  red:',
      'tag.js': processor('postProcess(_, tag) { tag.name = new Date(1e12); }'),
    });
    expect(await fixtures.load('user__kim')).to.deep.include({ admin: false, seenAt: new Date(1e12) });
    expect(Date.parse((await fixtures.load('tag__red')).name)).to.equal(1e12);
    expect(warnings.join()).to.include('"maybe" is not a boolean');
  });
});

describe('an item that typeorm-fixtures-cli passes over', () => {
  const users = (items: string): any =>
    offlineFixtures(entities, { 'a.yml': `entity: User\nitems:\n  ${items}\n` }, { faker });
  gatherWarnings();

  it('may have a faker call without quotes, which is text inside a block', async () => {
    const fixtures = users('kim:\n    age: {{ number.int(1) }} # none\n    name: |-\n      a: {{lorem}\n    nmae: 1');
    expect(await fixtures.attributes('user__kim')).to.deep.equal({ age: 0, name: 'a: {{lorem}' });
    expect((await fixtures.check()).map(({ line }: any) => line)).to.include.members([4, 7]);
  });

  it('may have ($current) with no number, and a range that runs backwards', async () => {
    const fixtures = users('kim: { name: a ($current) }\n  u{4..1}: { name: ($current) }');
    expect(await fixtures.attributes('user__kim')).to.deep.equal({ name: 'a undefined' });
    expect(await fixtures.attributes('user__u3')).to.deep.equal({ name: '3' });
    await failureOf(fixtures.attributes('user__u2'), 'UNKNOWN_FIXTURE');
    expect((await fixtures.check()).map(({ code }: any) => code)).to.deep.equal(['TEMPLATE_ERROR', 'SYNTAX_ERROR']);
  });

  it('keeps a value that the other tool stores in another way, and warns', async () => {
    const fixtures = users(`kim: { name: 1.10, admin: 1, seen_at: '{{date.past}}', email: "<%= 'a&b' %>" }`);
    const seenAt = faker.date.past();
    expect(await fixtures.attributes('user__kim')).to.deep.equal({ name: '1.10', admin: true, seenAt, email: 'a&b' });
    expect(warnings.join()).to.match(/HTML[^]*stores 1\.1\.[^]*stores false[^]*stored as seenAt/);
    expect(await fixtures.check()).to.deep.equal([]);
  });

  it('may have dates in a list and in an array', async () => {
    const columns = { id, list: { type: 'simple-array' }, days: { type: 'date', array: true } } as const;
    const files = { 'a.yml': "entity: log\nitems:\n  a: { list: ['{{date.past}}'], days: ['2020-01-02T10:00:00Z'] }" };
    const fixtures: any = offlineFixtures([new EntitySchema<any>({ name: 'log', columns })], files, { faker });
    const { list, days } = await fixtures.attributes('log__a');
    expect([new Date(list[0]), days]).to.deep.equal([faker.date.past(), ['2020-01-02']]);
  });

  it('is still refused before the load for a value that the database would refuse', async () => {
    await failureOf(users('kim: { name: K, age: old }').attributes('user__kim'), 'INVALID_VALUE');
  });
});
