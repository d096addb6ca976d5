import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as typeorm from 'typeorm';
import { fixturesCliFormat } from '../../src/fixtures-cli/format';
import { findFixtureFiles } from '../../src/read/find-files';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { offlineFixtures } from '../support/project';
import { blogEntities } from './blog';

const entities = blogEntities(typeorm);
const fixturesOf = (files: Record<string, string> | string, options = {}): any =>
  offlineFixtures(entities, files, options);
const users = (items: string, header = '') => ({ 'any.yml': `entity: User\n${header}\nitems:\n  ${items}\n` });
const userWith = (values: string, header = '', options = {}) =>
  fixturesOf(users(`user6: { ${values} }`, header), options).attributes('user__user6');

describe('a file in the format of typeorm-fixtures-cli', () => {
  const spellings = {
    'a.yml': '# A note\n---\nitems:\n  kim: { name: Kim }\n"entity": \'User\' # the class',
    'b.yaml': '\uFEFF  entity: users\r\n  parameters:\r\n  items:\r\n    kim:\r\n      name: Kim\r\n',
    'c.yml': 'entity: Tag\nitems: []\n---\nentity:\n  User\nparameters: []\nitems: { kim: { name: Kim } }',
    'd.json': '{"parameters":{},"items":{"kim":{"name":"Kim"}},"entity":"User"}',
    'e.ts':
      "const items = { kim: { name: 'Kim' } };\nconst file: object = { /* } */ entity: 'User', items };\nexport default file;",
    'f.cjs': "module.exports = { 'entity': 'User', 'items': { kim: { name: 'Kim', age: undefined } } };",
    'deep/g.mjs':
      "const file = { entity: await 'User', items: { kim: { name: 'Kim' } } };\nexport { file as default };",
  };
  for (const [name, text] of Object.entries(spellings)) {
    it(`is recognised by its content, as in ${name}`, async () => {
      expect(await fixturesOf({ [name]: text }).attributes('user__kim')).to.deep.equal({ name: 'Kim' });
    });
  }

  it('is not mistaken for a native file with records called entity and items', async () => {
    for (const text of ['entity:\n  name: E\nitems:\n  name: I', 'entity: { name: E }\nitems: { name: I }']) {
      expect(await fixturesOf({ 'tags.yml': text }).attributes('tag__items')).to.deep.equal({ name: 'I' });
    }
    const json = '{ "a": { "name": "<%= 1 + 1 %>", "settings": { "entity": "User", "items": 1 } } }';
    expect((await fixturesOf({ 'users.json': json }).attributes('user__a')).name).to.equal('2');
    const bare = '{ "a": { "name": <%= "K" %>, "settings": { "entity": "User", "items": 1 } } }';
    expect((await fixturesOf({ 'users.json': bare }).attributes('user__a')).name).to.equal('K');
  });

  it('lies beside modules that are never run to find out what they are', async () => {
    const ran = "require('node:fs').writeFileSync(__dirname + '/ran', '');\n";
    const folder = folderWith({
      ...users('kim: { name: Kim }', 'processor: processor'),
      'processor.ts': `${ran}export default class { preProcess(entity, items) { return { entity, items }; } }`,
      'setup.js': `${ran}const sample = { entity: 'User', items: {} };\nmodule.exports = { sample };`,
      'nested.js': `${ran}module.exports = { inner: { entity: 'User', items: {} } };`,
      'prose.ts': `${ran}// export default { entity: 'User', items: {} }\nexport default "{ entity: 1, items: 2 }";`,
    });
    expect(await fixturesOf(folder).check()).to.deep.equal([]);
    expect(findFixtureFiles([folder], [fixturesCliFormat()]).map(({ pathInFolder }) => pathInFolder)).to.deep.equal([
      'any.yml',
    ]);
    expect(existsSync(join(folder, 'ran'))).to.equal(false);
  });

  it('works out $current with the usual precedence, and runs no code', async () => {
    const { name } = await userWith(
      "name: '($current) ($current+2*3) ($current / 4 - 2) ($current%4) ($current*1.1) ($current+x())'",
    );
    expect(name).to.equal('6 12 -0.5 2 6.6 ($current+x())');
  });

  it('gives an overlapping label to the first range', async () => {
    const fixtures = fixturesOf(users('u{1..2}: { name: first }\n  u{2..3}: { name: second }'));
    const names = await Promise.all([1, 2, 3].map(async (n) => (await fixtures.attributes(`user__u${n}`)).name));
    expect(names).to.deep.equal(['first', 'first', 'second']);
    expect(await fixtures.check()).to.deep.equal([]);
  });

  it('keeps a parameter as it was typed, and never reads it as a template or a reference', async () => {
    const header = "parameters: { zip: 0150, odd: '@a {{b}} <%= c %> $&', list: [1, 2], none: null }";
    expect(
      await userWith("name: '<{odd}>', email: 'N-<{zip}>', settings: '<{list}>', age: '<{none}>'", header),
    ).to.deep.equal({
      name: '@a {{b}} <%= c %> $&',
      email: 'N-0150',
      settings: [1, 2],
      age: null,
    });
  });

  it('does not escape what an EJS tag gives, keeps a Date, and offers the helpers and locals', async () => {
    const values = `name: "<%= who; %> <%%= kept %>", seenAt: "<%= ago(1, 'day') %>", born: 2020-01-02T10:00:00Z`;
    expect(await userWith(values, '', { locals: { who: "<O'Hara>" }, now: '2020-01-02T00:00:00.123Z' })).to.deep.equal({
      name: "<O'Hara> <%= kept %>",
      seenAt: new Date('2020-01-01T00:00:00.123Z'),
      born: '2020-01-02',
    });
  });

  it('draws the same references in every run, never itself, and one-to-one targets only once', async () => {
    const files = {
      'a.yml': "entity: User\nitems:\n  user{1..8}: { name: ($current), boss: '@user*', profile: '@p{3..10}' }",
      'b.yml': 'entity: Profile\nitems:\n  p{1..12}: { bio: ($current) }',
    };
    const fixtures = fixturesOf(files);
    const built = await Promise.all([2, 3, 4, 5, 6, 7, 8].map((n) => fixtures.build(`user__user${n}`)));
    for (const user of built) expect(Number(user.boss.name)).to.be.below(Number(user.name));
    const bios = [await fixtures.build('user__user1'), ...built].map((user) => Number(user.profile.bio));
    expect(bios).to.have.members([3, 4, 5, 6, 7, 8, 9, 10]);
    expect(bios).to.deep.equal([8, 9, 4, 10, 3, 7, 6, 5]);
  });

  const faults: [string, Record<string, string>, string, RegExp][] = [
    [
      'a mistyped reference',
      users("a: { name: A }\n  kim: { name: K, boss: '@kin' }"),
      'UNKNOWN_FIXTURE',
      /:5 .*"@kin".*\n.*"@kim"/,
    ],
    ['text that starts with @', users("kim: { name: '@handle' }"), 'UNKNOWN_FIXTURE', /:4 [^]*<%= '@handle' %>/],
    [
      'a wildcard that fits nothing',
      users("kim: { name: K, boss: '@boss*' }"),
      'UNKNOWN_FIXTURE',
      /followed by a number/,
    ],
    ['a reference with no @', users('kim: { name: K, boss: kim }'), 'INVALID_REFERENCE', /starts with @/],
    ['an unknown setting', users('kim: {}', 'procesor: x'), 'UNKNOWN_KEY', /:2 [^]*"processor"/],
    [
      'an unknown parameter',
      users("kim: { name: '<{a.nmae}>' }", 'parameters: { a: { name: K } }'),
      'TEMPLATE_ERROR',
      /:4 .*"name"/,
    ],
    [
      'an unset variable',
      users("kim: { name: '<{process.env.NOT_SET_HERE}>' }"),
      'TEMPLATE_ERROR',
      /NOT_SET_HERE is not set/,
    ],
    ['a sum with no number', users('kim: { name: ($current+1) }'), 'TEMPLATE_ERROR', /ends in a number/],
    ['a failing tag', users("kim: { name: '<%= nope %>' }"), 'TEMPLATE_ERROR', /:4 +kim.name: nope is not defined/],
    ['a range with no end', users('kim{1..99999999999}: {}'), 'LIMIT_EXCEEDED', /1,000,000/],
    ['an item that is no map', users('kim: Kim'), 'SYNTAX_ERROR', /:4 .*must be a map/],
    ['broken YAML', users('kim:\n    boss: @kim'), 'SYNTAX_ERROR', /:5 /],
    ['a missing processor', users('kim: {}', 'processor: gone'), 'MODULE_FAILED', /:2 .*gone does not exist/],
    [
      'faker that is not installed',
      users("kim: { name: '{{a.b}}' }"),
      'MODULE_FAILED',
      /:4 [^]*npm install[^]*faker \}\)/,
    ],
    [
      'a module that throws',
      { 'a.js': "module.exports = { entity: 'User', items: boom() };" },
      'MODULE_FAILED',
      /a\.js:1 .*boom/,
    ],
  ];
  for (const [title, files, code, message] of faults) {
    it(`explains ${title}, and spoils no other file`, async () => {
      const fixtures = fixturesOf({ ...files, 'tags.yml': 'red: { name: Red }' });
      expect((await failureOf(fixtures.attributes('user__kim'), code as any)).message).to.match(message);
      expect(await fixtures.attributes('tag__red')).to.deep.equal({ name: 'Red' });
    });
  }

  it('refuses a faker option that is no faker', async () => {
    await failureOf(() => fixturesOf(users('kim: {}'), { faker: {} }), 'INVALID_OPTION');
  });
});
