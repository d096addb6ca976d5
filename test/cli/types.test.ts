import { expect } from 'chai';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import ts from 'typescript';
import { appWith, companyFiles, runCommand } from '../support/command';
import { dedent } from '../support/folder';

const parsed = new Map<string, ts.SourceFile | undefined>();

/** What the compiler says of these files of a project. An unused `@ts-expect-error` is among it. */
function compile(folder: string, files: string[]) {
  const options = {
    strict: true,
    noUncheckedIndexedAccess: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    types: ['node'],
    typeRoots: [join(folder, 'node_modules/@types')],
    experimentalDecorators: true,
  };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) =>
    name.includes('node_modules')
      ? (parsed.get(name) ?? parsed.set(name, getSourceFile(name, ...rest)).get(name))
      : getSourceFile(name, ...rest);
  const program = ts.createProgram(
    files.map((file) => join(folder, file)),
    options,
    host,
  );
  const faults = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(join(folder, file))));
  const messages = faults.map(({ file, start, messageText }) => {
    const line = file && file.getLineAndCharacterOfPosition(start!).line;
    return `${file ? `${relative(folder, file.fileName)}: ${file.text.split('\n')[line!]!.trim()}` : ''} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
  return { messages, instantiations: program.getInstantiationCount() };
}

const PRELUDE = `
  import { createFixtures, define, type FixtureName } from 'typeorm-fixture-graph';
  import { rootHooks, useFixtures } from 'typeorm-fixture-graph/mocha';
  import { Asset, Badge, Employee, Vendor } from './entities.js';
  import { fixtures } from './test/fixtures.js';
  import { type Invoice, invoices } from './billing.js';
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
  declare function is<Wanted>(): <Got>(value: Got, ...proof: Same<Got, Wanted> extends true ? [] : [Got]) => void;
  const { load, build, create, attributes, identify, nameOf, clear } = fixtures;`;

const UNCHECKED = `
  class Weaver { id!: number; name!: string; rugs!: Promise<Rug[]>; }
  class Rug { id!: number; knots!: number; weaver!: Promise<Weaver>; }
  const weaver = await create(Weaver, { rugs: ['red', { knots: 1 }, await build(Rug)] });
  is<Weaver>()(weaver);
  is<Invoice>()(await create(invoices));
  is<Rug>()(await create<Rug>('rug__red', { weaver }));
  is<Rug[]>()(await fixtures.createMany(Rug, 2, (index) => ({ knots: index, weaver: { name: 'Uma' } })));
  is<Rug[]>()(await fixtures.createMany(Rug, 2, { weaver: 'ida' }));
  // @ts-expect-error
  await create(Rug, { weaver: { name: 'Uma', rugs: [{ knots: 1, knot: 1 }] } });
  // @ts-expect-error
  await create(Rug, { knots: true });
  // @ts-expect-error
  await fixtures.createMany(Rug, 2, (index) => ({ knots: 1, knot: index }));
  type Row = Record<string, unknown>;
  is<Row>()(await load('anything__at_all'));
  is<Row[]>()(await load('employees'));
  is<Employee>()(await load<Employee>('employee__jeremy'));
  is<Employee>()(await load<Employee>(String(1)));
  is<Employee[]>()(await load<Employee[]>('employees'));
  is<[Employee, Vendor]>()(await load<[Employee, Vendor]>('employee__jeremy', 'vendor__acme'));
  is<Employee[]>()(await load(Employee));
  is<Invoice[]>()(await load(invoices));
  is<[Row, Row]>()(await load({ employees: ['jeremy', 'karl'] }));
  is<[Row, Vendor[]]>()(await load('employee__jeremy', Vendor));
  is<[]>()(await load());
  is<Row>()(await build('employee__karl', { anything: 1, list: ['a'] }));
  is<Employee>()(await create<Employee>('employee__karl', { name: 'Kim', division: 'sales' }));
  is<number>()(await identify<number>('vendor__acme'));
  is<string | undefined>()(await nameOf({}));
  useFixtures(fixtures, 'anything', Vendor, { employees: ['karl'] });
  // @ts-expect-error
  await create<Employee>('employee__karl', { name: 1 });
  // @ts-expect-error
  await load(['employee__karl']);`;

const DEFINED = `
  define(Employee, {
    brad: { name: 'Brad', hiredAt: null, division: 'sales', assets: ['laptop', { dock: { serial: 'D' } }] },
    alice: { badge: { alice: { code: '1' } }, groups: { chess: { name: 'Chess' } }, division: null },
    nobody: {},
  }, { defaults: { name: 'X', email: ({ label, values }) => label + values.name?.toLowerCase(), division: () => 'sales' } });
  define(invoices, { first: { total: 3, paidAt: '2025-01-31' } });
  define<Employee, 'teams'>(Employee, { brad: { teams: ['red'] } });
  define('Employee', { brad: { anything: 1 } });
  // @ts-expect-error
  define(Employee, { brad: { nmae: 'Brad' } });
  // @ts-expect-error
  define(Employee, { brad: { name: 1 } });
  // @ts-expect-error
  define(Employee, { brad: { name: null } });
  // @ts-expect-error
  define(Employee, { brad: { division: ['sales'] } });
  // @ts-expect-error
  define(Employee, { brad: { division: { it: { nmae: 'IT' } } } });
  // @ts-expect-error
  define(Employee, {}, { defaults: { email: () => 1 } });
  // @ts-expect-error
  define(Employee, {}, { defaults: { emial: 'a' } });
  // @ts-expect-error
  define(invoices, { first: { total: 'three' } });`;

const CHECKED = `
  is<Employee>()(await load('employee__jeremy'));
  is<Employee[]>()(await load('employees'));
  is<Employee[]>()(await load('Employee'));
  is<Employee[]>()(await load(Employee));
  is<[Employee, Employee]>()(await load({ employees: ['jeremy', 'karl'] }));
  is<[Vendor]>()(await load({ vendor: 'acme' }));
  is<(Employee | Vendor)[]>()(await load({ employees: ['karl'], vendors: ['acme'] }));
  is<[Asset, Vendor[], Employee, Employee, Badge[]]>()(await load('asset__laptop', 'vendors', { employees: ['karl', 'maria'] }, Badge));
  is<[]>()(await load());
  is<Vendor[]>()(await load(...([] as ('vendor__acme' | 'vendor__brightline')[])));
  is<Employee>()(await load<Employee>('employee__jeremy'));
  is<Employee>()(await build('employee__karl', { name: 'Kim', division: 'sales', assets: [new Asset(), 'phone'] }));
  is<Asset>()(await create('asset__laptop', { owner: await load('employee__karl'), vendor: null }));
  is<Partial<Vendor>>()(await attributes('vendor__acme'));
  is<number>()(await identify('vendor__acme'));
  is<string>()(await identify('badge__maria'));
  is<FixtureName | undefined>()(await nameOf({}));
  await clear('employees', Vendor, invoices);
  useFixtures(fixtures, 'employee__karl', 'vendors', Asset, { badges: ['maria'] });
  // @ts-expect-error
  await load('employee__jermy');
  // @ts-expect-error
  await load('employee__karl', 'vendros');
  // @ts-expect-error
  await load({ employees: ['acme'] });
  // @ts-expect-error
  await load({ employes: ['karl'] });
  // @ts-expect-error
  await load<Employee>('employee__jermy');
  // @ts-expect-error
  const wrong: Badge = await load('vendor__acme');
  // @ts-expect-error
  await build('employees');
  // @ts-expect-error
  await create('vendor__acme', { email: 'a' });
  // @ts-expect-error
  await create('asset__laptop', { inService: 'maybe' });
  // @ts-expect-error
  await identify('vendor__acmee');
  // @ts-expect-error
  useFixtures(fixtures, 'employee__jermy');

  const billing = createFixtures<import('./billing-names.js').BillingNames>({} as never);
  is<Invoice>()(await billing.load("invoice__it's"));
  is<Pick<Invoice, 'year' | 'number'>>()(await billing.identify("invoice__it's"));
  rootHooks(fixtures, billing);
  await (await import('typeorm-fixture-graph/capture')).loadSet(billing, 'set');
  useFixtures(billing, 'invoices');
  await createFixtures<object>({} as never).load('anything__at_all');
  // @ts-expect-error
  await billing.load('employee__jeremy');
  // @ts-expect-error
  await load("invoice__it's");
  // @ts-expect-error
  useFixtures(billing, 'employees');`;

describe('checked names', () => {
  let folder: string;
  const run = (...args: string[]) => runCommand(folder, ['types', ...args]);
  const compiled = (code: string, ...more: string[]) => {
    writeFileSync(join(folder, 'checks.ts'), dedent(PRELUDE) + code);
    return compile(folder, ['checks.ts', ...more]);
  };

  before(async () => {
    const fixtureFiles = Object.entries(companyFiles()).filter(([name]) => name.startsWith('fixtures/'));
    folder = appWith({
      ...Object.fromEntries(fixtureFiles),
      'package.json': '{ "type": "module" }',
      'entities.ts': readFileSync('examples/company/entities.ts', 'utf8'),
      'all.ts': "export * from './entities.js';",
      'test/fixtures.ts': `
        import { DataSource } from 'typeorm';
        import { createFixtures } from 'typeorm-fixture-graph';
        import { entities } from '../all.js';
        export const fixtures = createFixtures({ dataSource: new DataSource({ type: 'sqljs', entities }) });`,
      'billing.ts': `
        import { DataSource, EntitySchema } from 'typeorm';
        export interface Invoice { year: number; number: number; total: number; paidAt: Date }
        const key = { type: Number, primary: true };
        export const invoices = new EntitySchema<Invoice>({ name: 'Invoice', columns: { year: key, number: key } });
        export default new DataSource({ type: 'sqljs', entities: [invoices] });`,
      'invoices.yml': "it's: { year: 2025, number: 1 }",
    });
    for (const { code, stderr } of await Promise.all([
      run(),
      run('-d', 'billing.ts', '-p', 'invoices.yml', '--name', 'BillingNames'),
    ]))
      expect(code, stderr).to.equal(0);
  });

  it('are not needed: without the file any name compiles, and a type argument says what it gives', () => {
    expect(compiled(UNCHECKED).messages).to.deep.equal([]);
  });

  it("are not needed for define to be checked against the entity's type", () => {
    expect(compiled(DEFINED).messages).to.deep.equal([]);
  });

  it('type every form of load and the factories, and refuse a typo, for two sets of fixtures', () => {
    expect(compiled(CHECKED, 'test/fixture-names.d.ts', 'billing-names.d.ts').messages).to.deep.equal([]);
    expect(readFileSync(join(folder, 'test/fixture-names.d.ts'), 'utf8')).to.include(
      "import('../entities.js').Employee",
    );
  });

  it('cost the compiler no more for each call when there are 5,000 more of them', () => {
    const labels = Array.from({ length: 5000 }, (_, index) => `| 'label_${index}'`).join(' ');
    const names = readFileSync(join(folder, 'test/fixture-names.d.ts'), 'utf8');
    writeFileSync(join(folder, 'test/many.d.ts'), names.replace("| 'karl'", `${labels} | 'karl'`));
    const cost = (calls: number) => {
      const call = (index: number) =>
        `(await load('employee__label_${index}')).name; await create('employee__label_${index}', {});`;
      const { messages, instantiations } = compiled(
        Array.from({ length: calls }, (_, index) => call(index)).join(''),
        'test/many.d.ts',
      );
      expect(messages).to.deep.equal([]);
      return instantiations;
    };
    expect((cost(101) - cost(1)) / 100).to.be.below(500);
  });
});

describe('fixture-graph types', () => {
  it('fails with --check while the file is missing or stale, and leaves a foreign file alone', async () => {
    const folder = appWith(companyFiles());
    const run = (...args: string[]) => runCommand(folder, ['types', ...args]);
    const [missing, foreign] = await Promise.all([run('--check'), run('--out', 'entities.js')]);
    expect([missing.code, foreign.code]).to.deep.equal([1, 1]);
    expect(missing.stderr).to.include('test/fixture-names.d.ts is missing');
    expect(readFileSync(join(folder, 'entities.js'), 'utf8')).to.include('class Employee');
    await run();
    expect((await run('--check')).code).to.equal(0);
    appendFileSync(join(folder, 'fixtures/vendors.yml'), '\nglobex: { name: Globex }');
    expect(await run('--check')).to.include({ code: 1, stdout: '' });
  });
});
