import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { Employee, entities, Vendor } from '../../examples/company/entities';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

/** The company's files, with one text replaced in one of them. */
function companyWith(file: string, from: string, to: string) {
  const files = Object.fromEntries(
    readdirSync('fixtures').map((name) => [name, readFileSync(`fixtures/${name}`, 'utf8')]),
  );
  expect(files[file] ?? '').to.include(from);
  return { ...files, [file]: (files[file] ?? '').replace(from, to) };
}

const shown = (error: Error) => error.message.replace(/[^\s(]*fixture-graph-\w+\//g, '');

onEachEngine(
  'a fault in the files',
  (engine) => {
    const project = useProject(engine, entities);
    const failure = async (files: any, name: any, code: any) => {
      const { load } = await project.scoped(files);
      let error: any;
      expect(await project.statementsOf(async () => (error = await failureOf(load(name), code)))).to.deep.equal([]);
      return error;
    };

    it('that is a dangling label gives the place, the nearest label and the way there', async () => {
      const error = await failure(companyWith('assets.yml', 'acme', 'acmee'), 'employee__jeremy', 'UNKNOWN_FIXTURE');
      expect(shown(error).split('\n')).to.deep.equal([
        'assets.yml:4  asset__laptop.vendor refers to "acmee", but there is no vendor__acmee.',
        '  Did you mean "acme"? (vendors.yml:1)',
        '  Needed by: employee__jeremy > asset__laptop',
      ]);
      expect(error).to.include({ line: 4, fixture: 'asset__laptop', name: 'FixtureError' });
    });

    const cases: [string, any, string, string, RegExp][] = [
      [
        'a missing fixture',
        'fixtures',
        'employee__jermy',
        'UNKNOWN_FIXTURE',
        /employees\.yml:1 .*employee__jermy[^]*"jeremy"/,
      ],
      [
        'an unknown entity in a name',
        'fixtures',
        'employe__karl',
        'UNKNOWN_ENTITY',
        /"employe"[^]*Did you mean "employee"/,
      ],
      ['a name with one underscore', 'fixtures', 'employee_karl', 'UNKNOWN_ENTITY', /two underscores/],
      [
        'an unknown key',
        companyWith('assets.yml', 'serial', 'serail'),
        'asset__laptop',
        'UNKNOWN_KEY',
        /^assets\.yml:2 [^]*"serial"/,
      ],
      [
        'a file for no entity',
        { 'vendros.yml': 'acme:' },
        'vendor__acme',
        'UNKNOWN_ENTITY',
        /^vendros\.yml:1 [^]*"vendors"/,
      ],
      [
        'bad YAML',
        companyWith('vendors.yml', 'Acme Supplies', '[a: b: c]'),
        'asset__laptop',
        'SYNTAX_ERROR',
        /^vendors\.yml:2 /,
      ],
      [
        'a failing template',
        companyWith('employees.yml', 'ago(', 'agoo('),
        'employees',
        'TEMPLATE_ERROR',
        /^employees\.yml:8 [^]*"ago"/,
      ],
      [
        'two sides that disagree',
        companyWith('assets.yml', 'vendor: acme', 'owner: karl'),
        'employee__jeremy',
        'CONFLICT',
        /^assets\.yml:4 .*employee__karl.*employees\.yml:6 .*employee__jeremy/,
      ],
      [
        'a has-one that another record contradicts',
        companyWith('badges.yml', 'maria:', 'spare:\n  employee: jeremy\nmaria:'),
        'employee__jeremy',
        'CONFLICT',
        /^employees\.yml:5 .*badge__jeremy.*badge__spare.*badges\.yml:5/,
      ],
      [
        'a broken file that may list the record',
        companyWith('employees.yml', 'name: Karl', 'name: "Karl'),
        'asset__laptop',
        'SYNTAX_ERROR',
        /^employees\.yml:[^]*mentions asset__laptop/,
      ],
    ];
    for (const [title, files, name, code, message] of cases) {
      it(`that is ${title} is ${code}, before any statement`, async () => {
        expect(shown(await failure(files, name, code))).to.match(message);
      });
    }

    it('fails only the loads that need it', async () => {
      const files = { ...companyWith('employees.yml', 'name: Karl', 'name: "Karl'), 'nonsense.yml': 'a:' };
      const { load, loadAll } = await project.scoped(files);
      expect((await load('asset__projector')).serial).to.equal('PJ-0014');
      await failureOf(loadAll(), 'SYNTAX_ERROR');
      expect(await project.counts()).to.deep.equal({ assets: 1, products: 1, vendors: 1 });
    });

    it('that there are none is an error', async () => {
      await failureOf(project.fixtures({ 'README.md': '' }).load('vendors'), 'NO_FIXTURE_FILES');
    });
  },
  engines.filter(({ name }) => name === 'sqljs'),
);

onEachEngine('a row that the database refuses', (engine) => {
  const project = useProject(engine, entities);
  const twins = companyWith('employees.yml', 'Karl\n  email: $LABEL', 'Karl\n  email: jeremy');

  for (const ids of ['stable', 'database'] as const) {
    it(`is traced to its fixture with ${ids} ids, leaves no row, and spares the transaction`, async () => {
      const { load } = await project.scoped(twins, { ids });
      await project.dataSource.manager.save(Vendor, { name: 'Earlier' });
      const error = await failureOf(load('employees'), 'DATABASE_ERROR');
      expect(error).to.include({ fixture: 'employee__karl', line: 10 });
      expect((error.cause as Error).message).to.match(/unique|duplicate/i);
      expect(await project.counts()).to.deep.equal({ vendors: 1 });
      expect((await load<Employee>('employee__maria')).division!.name).to.equal('Sales');
    });
  }

  it('leaves no row outside a scope either', async () => {
    await failureOf(project.fixtures(twins).loadAll(), 'DATABASE_ERROR');
    expect(await project.counts()).to.deep.equal({});
  });

  it('is found among thousands', async () => {
    const rows = Array.from({ length: 3000 }, (_, n) => `e${n}: { name: E, email: e${n === 1777 ? 5 : n} }`);
    const { loadAll } = await project.scoped({ 'employees.yml': rows.join('\n') });
    expect(await failureOf(loadAll(), 'DATABASE_ERROR')).to.include({ fixture: 'employee__e1777', line: 1778 });
  });

  it('for want of a value names the key to add', async () => {
    const { load } = await project.scoped(companyWith('assets.yml', '  product: handset\n', ''));
    const error = await failureOf(load('employee__jeremy'), 'MISSING_VALUE');
    expect(shown(error)).to.match(/^assets\.yml:6 +asset__phone has no product[^]*employee__jeremy > asset__phone/);
  });

  it('for a dangling raw key is traced to its fixture', async () => {
    const { load } = await project.scoped(
      companyWith('assets.yml', 'handset\n  vendor: acme', 'handset\n  vendorId: 404'),
    );
    expect((await failureOf(load('employee__jeremy'), 'DATABASE_ERROR')).fixture).to.equal('asset__phone');
  });
});

onEachEngine('a table that is missing', (engine) => {
  const project = useProject(engine, entities, { synchronize: false });

  it('gives an error that points to the schema', async () => {
    const { load } = await project.scoped('fixtures');
    expect((await failureOf(load('vendor__acme'), 'DATABASE_ERROR')).message).to.include('Run the migrations');
  });
});
