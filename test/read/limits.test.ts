import { truncateSync } from 'node:fs';
import { expect } from 'chai';
import { findFixtureFiles } from '../../src/read/find-files';
import { readFixtureFile } from '../../src/read/read-file';
import { readSource } from '../../src/read/read-source';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { data, expectError, expectFailure, now, read } from './support';

const context = { locals: {}, now, identify: String };
const nested = (depth: number, inner = '1') => '['.repeat(depth) + inner + ']'.repeat(depth);

describe('limits of reading', () => {
  it('refuses a file over 64 MB without reading it', async () => {
    const [file] = findFixtureFiles([folderWith({ 'a.yml': '' })], []);
    truncateSync(file.absolutePath, 64 * 2 ** 20 + 1);
    expectError((await readFixtureFile(file, context, []))[0].failure?.error, 'LIMIT_EXCEEDED', 1, '64 MB');
  });

  it('refuses millions of tiny values before parsing them', async () => {
    await expectFailure(`a: { b: [${'1,'.repeat(2_000_001)}] }`, 'LIMIT_EXCEEDED', 1, '2,000,000');
    await expectFailure({ 'a.csv': `a;b\n${'1;'.repeat(2_000_001)}` }, 'LIMIT_EXCEEDED', 1, '2,000,000');
  });

  it('takes 100 levels and no more, also through aliases', async () => {
    expect(JSON.stringify((await data(`a:\n  b: ${nested(98)}`)).a.b)).to.equal(nested(98));
    await expectFailure(`a:\n  b: ${nested(99)}`, 'LIMIT_EXCEEDED', 2, '100 deep');
    await expectFailure(`a:\n  b: ${nested(50_000)}`, 'LIMIT_EXCEEDED', 2, '100 deep');
    await expectFailure(`a:\n  b: &b ${nested(60)}\n  c: ${nested(60, '*b')}`, 'LIMIT_EXCEEDED', 3, '100 deep');
  });

  it('refuses aliases that multiply', async () => {
    const levels = Array.from({ length: 9 }, (_, n) => `  a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(10)}]`);
    await expectFailure(['a:', '  a0: &a0 x', ...levels].join('\n'), 'LIMIT_EXCEEDED', 9, '1,000,000');
    const longText = `a:\n  b: &b ${'x'.repeat(1_000_000)}\n  c: [${'*b,'.repeat(1000)}]`;
    await expectFailure(longText, 'LIMIT_EXCEEDED', 3, '10,000,000');
  });

  it('takes 20,000 records that share their defaults', async () => {
    const records = Array.from({ length: 20_000 }, (_, n) => `r${n}: { <<: *d }\n`).join('');
    const [set] = await read(`DEFAULTS: &d { a: 1, b: 2, c: 3, d: 4, e: 5 }\n${records}`);
    expect([set.records.length, set.records.at(-1)!.fields.length]).to.deep.equal([20_000, 5]);
  });

  it('stops a template that writes without end', async () => {
    await expectFailure(`<% for (;;) { %>\n${'x'.repeat(1000)}\n<% } %>`, 'LIMIT_EXCEEDED', 2, '64 MB');
    await expectFailure("<% for (;;) { %>\n<%= 'x'.repeat(1e6) %><% } %>", 'LIMIT_EXCEEDED', 2, '64 MB');
    await expectFailure("<% for (;;) { %><%- '\\n'.repeat(1e5) %><% } %>", 'LIMIT_EXCEEDED', 1, 'lines');
  });

  it('refuses a file of too many tags', () =>
    expectFailure('<%= 1 %>'.repeat(200_001), 'LIMIT_EXCEEDED', 1, '200,000'));

  it('gives up on a file full of faults, and shows the first', async () => {
    await expectFailure('a: *gone\n'.repeat(5000), 'LIMIT_EXCEEDED', 1, '1,000 faults', '*gone');
    await expectFailure('a: text\n'.repeat(5000), 'LIMIT_EXCEEDED', 1, '1,000 faults', 'must be a map');
    await expectFailure({ 'a.csv': `a,b\n${'1\n'.repeat(5000)}` }, 'LIMIT_EXCEEDED', 2, '1,000 faults');
  });

  it('stops a template that never ends', async () => {
    const file = { absolutePath: 'a.yml', file: 'a.yml', text: 'a:\n<% for (;;) {} %>' };
    const error = await failureOf(() => readSource(file, context, { seconds: 0.2 }), 'LIMIT_EXCEEDED');
    expect(error.line).to.equal(2);
  });

  it('stops a file that includes itself, and endless recursion', async () => {
    await expectFailure("a:\n<%- include('users.yml') %>", 'LIMIT_EXCEEDED', 2, 'includes itself');
    await expectFailure('<% const f = () => f(); f() %>', 'TEMPLATE_ERROR', 1, 'call stack');
  });
});
