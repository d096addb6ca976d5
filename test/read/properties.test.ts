import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import * as ejs from 'ejs';
import fc from 'fast-check';
import { CORE_SCHEMA, dump } from 'js-yaml';
import { FixtureError } from '../../src/support/errors';
import { fixturesCliFormat } from '../../src/fixtures-cli/format';
import { readFixtureFile } from '../../src/read/read-file';
import { readSource } from '../../src/read/read-source';
import { folderWith } from '../support/folder';
import { dataOf, now } from './support';

const runs = { seed: 20_240_331, numRuns: Number(process.env.FUZZ_RUNS ?? 400) };
const joined = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 25, size: 'max' }).map((all) => all.join(''));
const yamlPieces = [
  'a',
  'b: ',
  '\n',
  '\n  ',
  '- ',
  '? ',
  ': ',
  '[',
  ']',
  '{',
  '}',
  ', ',
  '&x ',
  '*x ',
  '<<: ',
  '"',
  "'",
];
const rarePieces = [
  '!omap ',
  '!raw ',
  '!binary ',
  '!!str ',
  '|\n',
  '\n---\n',
  '_fixture: ',
  'defaults: ',
  '$LABEL',
  '\\',
];
const tagPieces = [
  '<%',
  '%>',
  '<%= 1 %>',
  '<%= [{}] %>',
  '<%- "a: " %>',
  '<% if (1) { %>',
  '<% } %>',
  '<%%',
  '-%>',
  '<%=',
];
const tablePieces = [';', '\t', '=>', '_label', 'sep=', '#', '__proto__', '\r'];
const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  joined(...yamlPieces, ...rarePieces, ...tagPieces, '%', '\uE000', '0\uE001'),
);

describe('reading, for any input', () => {
  let folder: string;
  before(() => (folder = folderWith({})));

  function readAs(name: string, content: string | Uint8Array, locals = {}) {
    const absolutePath = join(folder, name);
    writeFileSync(absolutePath, content);
    return readFixtureFile({ absolutePath, file: name, pathInFolder: name }, { locals, now, identify: String }, [
      fixturesCliFormat(),
    ]);
  }

  for (const name of ['a.yml', 'a.json', 'a.csv', 'a.txt']) {
    it(`gives records or a FixtureError on a line of the file, for ${name}`, () => {
      const texts = [joined(...yamlPieces, ...rarePieces), joined(...yamlPieces, ...tagPieces, ...tablePieces)];
      const property = fc.asyncProperty(fc.oneof(...texts, fc.uint8Array()), async (content) => {
        for (const set of await readAs(name, content)) {
          const errors = [set.failure?.error, ...set.records.map((record) => record.fault), ...set.warnings];
          for (const error of errors.filter((each) => each !== undefined)) {
            expect(error).to.be.instanceOf(FixtureError);
            // That is how a crash of the reader itself would be reported.
            expect(error.message).not.to.match(/The file cannot be read|\uE000\d{14}/);
            expect(error.line).to.be.within(1, Buffer.from(content).toString().split(/\r|\n/).length);
          }
          if (!errors.some(Boolean)) dataOf(set);
        }
      });
      return fc.assert(property, runs);
    });
  }

  it('reads back what JSON.stringify and js-yaml write', () => {
    const value = fc.jsonValue({ stringUnit: 'binary' }).map((each) => JSON.parse(JSON.stringify(each)));
    const property = fc.asyncProperty(value, fc.constantFrom('', '\t', '  '), async (b, indent) => {
      fc.pre(!/<%|%%>|\$LABEL/.test(JSON.stringify(b)));
      const records = { a: { b } };
      expect(dataOf((await readAs('a.json', JSON.stringify(records, null, indent)))[0])).to.deep.equal(records);
      expect(dataOf((await readAs('a.yml', dump(records, { schema: CORE_SCHEMA })))[0])).to.deep.equal(records);
    });
    return fc.assert(property, runs);
  });

  it("carries a tag's text unchanged through every format", () => {
    const files = {
      'a.yml': 'a_1:\n  b: <%= x %>\n  c: (<%= x %>)',
      'a.json': '[{"b": <%= x %>, "c": "(<%= x %>)"}]',
      'a.csv': 'b,c\n<%= x %>,(<%= x %>)',
      'a_1.txt': 'b => <%= x %>\nc => (<%= x %>)',
    };
    const property = fc.asyncProperty(anyText, fc.constantFrom(...Object.entries(files)), async (x, [name, text]) => {
      expect(dataOf((await readAs(name, text, { x }))[0])).to.deep.equal({ a_1: { b: x, c: `(${x})` } });
    });
    return fc.assert(property, runs);
  });

  it('reads back any text that is written with the documented escapes', () => {
    const property = fc.asyncProperty(anyText, async (text) => {
      const written = JSON.stringify(text).replaceAll('%', '\\x25').replaceAll('$LABEL', '\\x24LABEL');
      const [set] = await readAs('a.yml', `a:\n  b: ${written}\n  c: <%= 1 %>`);
      expect(dataOf(set).a.b).to.equal(text);
    });
    return fc.assert(property, runs);
  });

  it('writes what EJS writes, where no line holds only statements', () => {
    const tags = [
      'x<% n++ %>',
      'x<% n++ -%>',
      'x \t<%_ n++ _%>',
      '<%- n %>',
      '<%- n -%>',
      'x<%# no %>',
      'x<%%',
      'x%%>',
    ];
    const property = fc.property(joined(...tags, 'a', ' ', '\n', '\\', '"'), (text) => {
      const source = readSource({ absolutePath: 'a', file: 'a', text }, { locals: { n: 0 }, now, identify: String });
      expect(source.text).to.equal(ejs.render(text, { n: 0 }));
    });
    fc.assert(property, runs);
  });
});
