import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { appWith, companyFiles, runCommand } from '../support/command';
import { dedent } from '../support/folder';

/** These commands must not connect, and would fail if they tried. */
const OFFLINE = { type: 'better-sqlite3', database: 'nowhere.db', fileMustExist: true, driver: {} };
const company = (files = {}) => appWith({ ...companyFiles(OFFLINE), ...files });

describe('fixture-graph', () => {
  it('has help with an example for every command', async () => {
    const folder = appWith({});
    const { stdout } = await runCommand(folder, ['--help']);
    const names = [...stdout.matchAll(/^ {2}(\w+) \[options]/gm)].map(([, name]) => name!);
    expect(names).to.include.members(['init', 'load', 'clear', 'check', 'show', 'graph', 'types', 'compile']);
    for (const name of names)
      expect((await runCommand(folder, [name, '--help'])).stdout).to.include(`$ fixture-graph ${name}`);
  });

  it('says where it looked for the module, and what a module lacks', async () => {
    expect((await runCommand(appWith({}), ['check'])).stderr)
      .to.include('fixture-graph.config.ts')
      .and.include('--config');
    const folder = company();
    expect((await runCommand(folder, ['check', '-c', 'entities.js'])).stderr).to.include(
      'exports no result of createFixtures()',
    );
    expect((await runCommand(folder, ['check', '-d', 'nope.ts'])).stderr).to.include('There is no file nope.ts');
  });

  it('shows a stack trace only when verbose, and never a password', async () => {
    const folder = appWith({ 'fixtures.js': "throw new Error('cannot use postgres://app:' + 's3' + 'cr@t@db/app');" });
    const [plain, verbose] = await Promise.all([runCommand(folder, ['check']), runCommand(folder, ['check', '-v'])]);
    expect(plain).to.include({ code: 1, stdout: '' });
    expect(plain.stderr).to.include('postgres://app:***@db/app').and.not.include('    at ');
    expect(verbose.stderr)
      .to.match(/ {4}at .*fixtures\.js:1/)
      .and.not.include('s3cr');
  });

  it("keeps the user's console output off stdout, and exits although a timer runs", async () => {
    const folder = company({ 'noisy.js': "console.log('hello'); setInterval(() => {}, 1000);" });
    const { stdout, stderr } = await runCommand(folder, ['check', '--json', '--require', './noisy.js']);
    expect([stdout, stderr]).to.deep.equal(['[]\n', 'hello\nFound no fault in 17 fixtures.\n']);
  });

  it('has no colour under NO_COLOR', async () => {
    const graph = async (env: object) =>
      (await runCommand(company(), ['graph', 'vendors'], { FORCE_COLOR: '1', ...env })).stdout;
    expect(await graph({})).to.include('\x1b[');
    expect(await graph({ NO_COLOR: '1' })).to.not.include('\x1b[');
  });
});

describe('fixture-graph check', () => {
  it('prints every fault, as text or JSON, and fails', async () => {
    const folder = company({
      'fixtures/gadgets.yml': 'one:',
      'fixtures/more/vendors.yml': 'a: { name: A }\na: { nmae: B }',
    });
    const [text, json] = await Promise.all([runCommand(folder, ['check']), runCommand(folder, ['check', '--json'])]);
    expect(text).to.include({ code: 1, stderr: 'Found 3 faults.\n' });
    expect(text.stdout).to.match(/^fixtures\/gadgets\.yml:1 .*\[UNKNOWN_ENTITY]$/m);
    expect(json.code).to.equal(1);
    expect(JSON.parse(json.stdout)[2]).to.include({
      code: 'UNKNOWN_KEY',
      file: 'fixtures/more/vendors.yml',
      line: 2,
      fixture: 'vendor__a',
    });
  });
});

describe('fixture-graph show', () => {
  it('prints records after templates, with their keys and the links from the other side', async () => {
    const folder = company();
    const { stdout } = await runCommand(folder, ['show', 'employee__jeremy', 'asset__phone', '--json']);
    const { employee__jeremy: jeremy, asset__phone: phone } = JSON.parse(stdout);
    expect(jeremy).to.deep.include({ email: 'jeremy@example.com', hiredAt: '2023-03-15', assets: ['laptop', 'phone'] });
    expect(phone.owner).to.equal('jeremy');
    expect((await runCommand(folder, ['show', 'employee__jeremy'])).stdout).to.include(
      `jeremy:\n  id: ${jeremy.id}\n  name: Jeremy\n`,
    );
  });

  it('adds the records that a list implies', async () => {
    const folder = company({ 'fixtures/more/vendors.yml': 'globex: { name: Globex, products: [beamer] }' });
    const { stdout } = await runCommand(folder, ['show', 'vendor__globex', '--json']);
    expect(JSON.parse(stdout).asset__beamer_globex).to.include({ vendor: 'globex', product: 'beamer' });
  });
});

describe('fixture-graph graph', () => {
  it('shows why each fixture is loaded, and marks the cycle', async () => {
    const { stdout } = await runCommand(company(), ['graph', 'employee__jeremy']);
    expect(stdout).to.equal(
      dedent(`
        employee__jeremy  fixtures/employees.yml:1
        ├─ division: division__research  fixtures/divisions.yml:1
        │  └─ head: employee__jeremy  ↺ cycle: set afterwards
        ├─ badge: badge__jeremy  fixtures/badges.yml:1
        ├─ assets: asset__laptop  fixtures/assets.yml:1
        │  ├─ product: product__workstation  fixtures/products.yml:1
        │  └─ vendor: vendor__acme  fixtures/vendors.yml:1
        ├─ assets: asset__phone  fixtures/assets.yml:6
        │  ├─ product: product__handset  fixtures/products.yml:5
        │  └─ vendor: vendor__acme
        └─ groups: group__admins  fixtures/groups.yml:1
        `),
    );
  });

  it('keeps any label as text in Mermaid and DOT', async () => {
    const folder = company({
      'fixtures/more/divisions.yml': String.raw`'a"] <b> &lt; \N': { name: Odd, head: maria }`,
    });
    const draw = async (format: string) => (await runCommand(folder, ['graph', 'divisions', '-f', format])).stdout;
    const [mermaid, dot] = await Promise.all([draw('mermaid'), draw('dot')]);
    expect(mermaid)
      .to.include('["division__a#34;#93; #60;b#62; #38;lt#59; #92;N"]')
      .and.match(/-\.->\|"\w+ \(cycle\)"\|/);
    expect(dot)
      .to.include(String.raw`label="division__a\"] <b> &amp;lt; \\N"`)
      .and.match(/\(cycle\)", style=dashed/);
  });
});

describe('fixture-graph compile', () => {
  const config = `
    const { createFixtures, define } = require('typeorm-fixture-graph');
    const { dataSource } = require('./data-source');
    const { Employee, Vendor } = require('./entities');
    const definitions = [
      define(Employee, {
        brad: { name: '<%= 1 %> $LABEL', hiredAt: '2020-01-02', division: 'sales', groups: { chess: { name: 'no' } } },
        alice: { assets: [{ dock: { serial: '007', inService: false, product: 'handset' } }], hiredAt: null },
      }, { defaults: { name: 'Anon', email: ({ label }) => label + '@example.com' } }),
      define(Vendor, { globex: { name: 'Two\\nlines' } }),
    ];
    module.exports = createFixtures({ dataSource, definitions });`;

  it('writes the same bytes on every run, which give the same records as the definitions', async () => {
    const folder = company({ 'defined.js': config });
    const run = (args: string[], env?: Record<string, string>) => runCommand(folder, args, env);
    const [printed, before] = await Promise.all([
      run(['compile', '-c', 'defined.js'], { TZ: 'Pacific/Auckland' }),
      run(['show', '--json', '-c', 'defined.js']),
      run(['compile', '-c', 'defined.js', '--out', 'out/all.yml'], { TZ: 'America/Lima' }),
    ]);
    expect(readFileSync(join(folder, 'out/all.yml'), 'utf8')).to.equal(printed.stdout);
    expect(printed.stdout).to.include('email: alice@example.com').and.not.include('jeremy');
    const after = await run(['show', '--json', '-d', 'data-source.js', '-p', 'fixtures', '-p', 'out']);
    expect(JSON.parse(after.stdout)).to.deep.equal(JSON.parse(before.stdout));
  });

  it('says so when there is nothing to compile', async () => {
    expect((await runCommand(company(), ['compile'])).stderr).to.include('has no definitions');
  });
});
