import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { readCase } from '../../src/cases';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';

const file = (name: string, text: string) => join(folderWith({ [name]: text }), name);

describe('readCase', () => {
  it('gives YAML and JSON as data, by path or URL', () => {
    const data = { a: [1.5, true, null, '2024-01-02'], b: 2 };
    expect(readCase(file('a.yml', 'a: [1.5, true, ~, 2024-01-02]\nb: <%= n %>'), { n: 2 })).to.deep.equal(data);
    expect(readCase(pathToFileURL(file('a.json.ejs', JSON.stringify(data))))).to.deep.equal(data);
    expect(readCase(file('a.yml', ''))).to.equal(null);
  });

  it('loses no digit of a number', () => {
    expect(readCase(file('a.yml', '[01234, 9007199254740993, 0x10]'))).to.deep.equal(['01234', 9007199254740993n, 16]);
  });

  it('gives any other file as text, with its own line endings', () => {
    const path = file('a.xml', '<a>\r\n  <% for (const b of all) { %>\r\n  <b><%= b %></b>\r\n  <% } %>\r\n</a>');
    expect(readCase(path, { all: ['x & y', 2] })).to.equal('<a>\r\n  <b>x & y</b>\r\n  <b>2</b>\r\n</a>');
  });

  it('gives a whole value back as that same object', () => {
    const locals = { a: { id: 1 }, b: new Date(), c: () => 1, d: Promise.resolve() };
    const data: any = readCase(
      file('a.json', '{"a": <%= a %>, "b": "<%= b %>", "c": <%= c %>, "d": <%= d %>}'),
      locals,
    );
    for (const [key, value] of Object.entries(locals)) expect(data[key]).to.equal(value);
  });

  it('counts time from a local named now', () => {
    const data = readCase(file('a.yml', "<%= ago(1, 'day') %>"), { now: new Date('2024-03-01') });
    expect(data).to.deep.equal(new Date('2024-02-29'));
  });

  it('overrides values by path, and changes no local', () => {
    class User {
      id = 1;
    }
    const user = new User();
    const path = file('a.yml', 'item: { seller: <%= user %>, tags: [a, b] }\nx.y: { z: null }');
    const data: any = readCase(
      path,
      { user },
      { 'item.seller.id': 7, 'item.tags[0]': 'c', 'item.tags.1': 'd', 'x.y.z': 1 },
    );
    expect(data).to.deep.equal({ item: { seller: { id: 7 }, tags: ['c', 'd'] }, 'x.y': { z: 1 } });
    expect(data.item.seller).to.be.instanceOf(User);
    expect(user.id).to.equal(1);
  });

  it('refuses an override that is not in the file', async () => {
    const path = file('a.yml', 'item: { seller: { id: 1 }, tags: [a] }');
    const hints = { 'item.seler.id': 'Did you mean "seller"?', 'item.tags.1': 'a list of 1', '__proto__.a': 'no key' };
    for (const [key, hint] of Object.entries(hints)) {
      expect((await failureOf(() => readCase(path, {}, { [key]: 1 }), 'UNKNOWN_KEY')).message).to.include(hint);
    }
    await failureOf(() => readCase(file('a.xml', '<a/>'), {}, { a: 1 }), 'INVALID_ARGUMENT');
  });

  it('gives the same errors as a fixture file', async () => {
    const faults = [
      ['a: 1\nb: <%= nope %>', 'TEMPLATE_ERROR'],
      ['a: 1\nb: *nope', 'SYNTAX_ERROR'],
      ['a: 1\na: 2', 'CONFLICT'],
      ['a: 1\n--- 2', 'SYNTAX_ERROR'],
      ["a: 1\nb: <%= identify('user__ann') %>", 'TEMPLATE_ERROR'],
    ] as const;
    for (const [text, code] of faults)
      expect((await failureOf(() => readCase(file('a.yml', text)), code)).line).to.equal(2);
    await failureOf(() => readCase('no/such/case.yml'), 'UNREADABLE_FILE');
  });
});
