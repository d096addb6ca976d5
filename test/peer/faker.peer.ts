import { join } from 'node:path';
import { expect } from 'chai';
import { runNode } from '../support/command';
import { onEachEngine } from '../support/engines';
import { createFixtures, entities, installed, openBlog, projectWith, typeorm } from './support';

const VERSIONS = { 5: 'faker-5', 7: '@faker-js/faker', 8: 'faker-8', 9: 'faker-9', 10: 'faker-10' };
const now = new Date('2030-06-15T12:00:00Z');

function fixturesOf(text: string, packages: Record<string, string>, options = {}) {
  const dataSource = new typeorm.DataSource({ type: 'sqljs', entities });
  const path = join(projectWith({ 'fixtures/users.yml': text }, packages), 'fixtures');
  return createFixtures({ dataSource, path, now, ...options });
}

const CALLS: Record<string, RegExp> = {
  'name.firstName': /^\p{Lu}\S+$/u,
  'name.findName': /^\S+ \S+/,
  'name.title': /\w+ \w+/,
  'address.city': /^\p{Lu}/u,
  'address.streetName': /^\S+/,
  'address.stateAbbr': /^[A-Z]{2}$/,
  'address.latitude(11,10)': /^1[01]/,
  'company.companyName': /\w/,
  'company.bs': /\w+ \S+/,
  'commerce.price(5,5)': /^5\.00$/,
  'datatype.uuid': /^[\da-f-]{36}$/,
  'random.uuid': /^[\da-f-]{36}$/,
  'datatype.number': /^\d{1,5}$/,
  'random.number(3)': /^[0-3]$/,
  'random.number({"min":200000,"max":200001})': /^20000[01]$/,
  'datatype.number({"min":1,"max":2,"precision":0.5})': /^(1|1\.5|2)$/,
  'datatype.float({min: 1, max: 2})': /^[12](\.\d\d?)?$/,
  'random.boolean': /^(true|false)$/,
  'random.alphaNumeric(6)': /^\w{6}$/,
  'random.arrayElement(["x"])': /^x$/,
  'random.words(2)': /\S \S/,
  'phone.phoneNumber': /\d{3}/,
  'phone.phoneNumber(+48 ###)': /^\+48 \d{3}$/,
  'internet.userName': /^\S+$/,
  'internet.email("kim","lee","example.org")': /^kim.*@example\.org$|lee.*@example\.org$/i,
  'internet.password(12)': /^\S{12}$/,
  'image.imageUrl': /^https?:/,
  'finance.account': /^\d{8}$/,
  'date.between("2020-01-10","2020-01-20")': /Jan \d\d 2020/,
  'date.recent(2)': /Jun 1[3-6] 2030/,
};

for (const [version, source] of Object.entries(VERSIONS)) {
  describe(`faker ${version}`, () => {
    const packages = { [version === '5' ? 'faker' : '@faker-js/faker']: source };
    const theirs = () => installed(source).faker ?? installed(source);
    const people = (range: string, locale = '') =>
      `entity: User\n${locale}\nitems:\n  user{${range}}: { name: '{{lorem.word}} {{lorem.word}}', seenAt: '{{date.past}}' }`;

    it('answers to the names and arguments of older versions', async () => {
      const settings = Object.fromEntries(Object.keys(CALLS).map((call) => [call, `:{{${call}}}`]));
      const fixtures = fixturesOf(JSON.stringify({ entity: 'User', items: { user1: { settings } } }), packages);
      const made = (await fixtures.attributes('user__user1')).settings;
      for (const [call, shape] of Object.entries(CALLS)) expect(made[call].slice(1), call).to.match(shape);
    });

    it('gives a record the same values whatever stands before it, found or passed', async () => {
      const all = fixturesOf(people('1..5'), packages);
      const alone = fixturesOf(people('4..4'), {}, { faker: theirs() });
      expect(await alone.attributes('user__user4')).to.deep.equal(await all.attributes('user__user4'));
      expect((await all.attributes('user__user3')).name).not.to.equal((await all.attributes('user__user4')).name);
    });

    it('uses the locale of the file', async () => {
      const { name } = await fixturesOf(people('1..1', 'locale: ru'), packages).attributes('user__user1');
      expect(name).to.match(/^\p{Script=Cyrillic}+ \p{Script=Cyrillic}+/u);
      const [fault] = await fixturesOf(people('1..1', 'locale: ruu'), packages).check();
      expect(fault.message).to.match(/users\.yml:4 {2}faker has no locale "ruu"\.\n {2}Did you mean "ru"/);
    });

    it("leaves the user's own faker as it was", async () => {
      const draws = [];
      for (const disturbs of [false, true]) {
        theirs().seed(5);
        if (disturbs) await fixturesOf(people('1..2'), {}, { faker: theirs() }).attributes('user__user1');
        draws.push(theirs().lorem.words());
      }
      expect(draws[1]).to.equal(draws[0]);
    });

    it('names a method that does not exist, with its line', async () => {
      const [fault] = await fixturesOf("entity: User\nitems:\n  a:\n    name: '{{lorem.wrod}}'", packages).check();
      expect(fault).to.include({ code: 'TEMPLATE_ERROR', line: 4 });
      expect(fault.message).to.include('has no lorem.wrod. Did you mean "lorem.word');
    });
  });
}

onEachEngine('faker values', (engine) => {
  it('fit timestamp, date, decimal, integer and boolean columns', async () => {
    const dataSource = await openBlog(engine);
    const item = `
      name: '{{person.firstName}}'
      seenAt: '{{date.between("2020-03-01T10:00:00Z","2020-03-01T10:00:00Z")}}'
      born: '{{date.between("2001-02-03T12:00:00Z","2001-02-03T12:00:00Z")}}'
      credit: '{{finance.amount(1.2367,1.2367,4)}}'
      age: '{{number.int({"min":9,"max":9})}}'
      admin: '{{datatype.boolean(1)}}'`;
    const fixtures = fixturesOf(
      `entity: User\nitems:\n  user1:${item}`,
      { '@faker-js/faker': 'faker-10' },
      { dataSource },
    );
    try {
      await fixtures.loadAll();
      const [user] = await dataSource.getRepository('User').find();
      expect(user).to.deep.include({
        seenAt: new Date('2020-03-01T10:00:00Z'),
        born: '2001-02-03',
        age: 9,
        admin: true,
      });
      expect(Number(user.credit)).to.equal(1.24);
    } finally {
      await fixtures.close();
      await dataSource.destroy();
    }
  });
});

describe('under Jest', () => {
  it('faker 10 gets a clear message, and the option and a processor work', async () => {
    const folder = projectWith(
      {
        'fixtures/users.yml': "entity: User\nprocessor: shout\nitems:\n  user1: { name: '{{name.firstName}}' }",
        'fixtures/shout.js': 'exports.default = class { postProcess(_, user) { user.name += "!"; } };',
        'jest.config.json': '{ "transform": {} }',
        'user.test.js': `
          const { DataSource, EntitySchema } = require('typeorm');
          const { createFixtures } = require('typeorm-fixture-graph');
          const columns = { id: { type: Number, primary: true, generated: true }, name: { type: String } };
          const dataSource = new DataSource({ type: 'sqljs', entities: [new EntitySchema({ name: 'User', columns })] });
          const build = (options) => createFixtures({ dataSource, ...options }).build('user__user1');
          test('found', () => expect(build()).rejects.toThrow(/users.yml:4 .* cannot be required here[^]*dataSource, faker/));
          test('passed', async () => expect((await build({ faker: require('faker-9').faker })).name).toMatch(/^\\w+!$/));`,
      },
      {
        '@faker-js/faker': 'faker-10',
        'faker-9': 'faker-9',
        typeorm: 'typeorm',
        'typeorm-fixture-graph': 'typeorm-fixture-graph',
      },
    );
    const { code, stderr } = await runNode(folder, [installed.resolve('jest/bin/jest'), '--no-cache']);
    expect(stderr).to.include('2 passed');
    expect(code).to.equal(0);
  });
});
