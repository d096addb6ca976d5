import { expect } from 'chai';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { DataSource } from 'typeorm';
import { Employee, entities } from '../../examples/company/entities';
import { appWith, companyFiles, runCommand, runNode, BIN } from '../support/command';
import { engines, onEachEngine, type TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';

const TABLES = ['assets', 'badges', 'divisions', 'employee_groups', 'employees', 'groups', 'products', 'vendors'];
/** One driver for each family, because every step starts a process. Another process cannot reach PGlite. */
const reachable = engines
  .filter(({ name }) => name !== 'pglite')
  .filter((engine, index, all) => all.findLastIndex(({ family }) => family === engine.family) === index);

/** A company project on a database that both the command and the test can open. */
async function company(engine: TestEngine, files: Record<string, string> = {}, more = {}) {
  const file = join(folderWith({}), 'company_test.db');
  const inFile = engine.name === 'sqljs' ? { location: file, autoSave: true } : { database: file };
  const options = { ...(await engine.emptyDatabase()), ...(engine.family === 'sqlite' && inFile) };
  const inDatabase = async <T>(work: (dataSource: DataSource) => Promise<T>) => {
    const dataSource = await new DataSource({ ...options, entities }).initialize();
    return work(dataSource).finally(() => dataSource.destroy());
  };
  await inDatabase((dataSource) => dataSource.synchronize());
  const folder = appWith({ ...companyFiles({ ...options, ...more }), ...files });
  const generators = {
    postgres: 'SELECT sequencename, last_value FROM pg_sequences ORDER BY 1',
    mysql: 'SHOW CREATE TABLE employees',
    sqlite: 'SELECT * FROM sqlite_sequence ORDER BY 1',
  }[engine.family];
  return {
    inDatabase,
    run: (...args: string[]) => runCommand(folder, args),
    dump: () =>
      inDatabase(async ({ manager, driver }) => {
        const dump: Record<string, any[]> = { generators: await manager.query(generators) };
        for (const table of TABLES)
          dump[table] = await manager.query(`SELECT * FROM ${driver.escape(table)} ORDER BY 1, 2`);
        return dump;
      }),
  };
}

const withDatabaseIds = {
  'test/fixtures.js': companyFiles()['test/fixtures.js']!.replace(
    '{ dataSource, now',
    "{ dataSource, ids: 'database', now",
  ),
};

onEachEngine(
  'fixture-graph load',
  (engine) => {
    for (const [ids, files] of Object.entries({ stable: {}, database: withDatabaseIds })) {
      it(`commits a graph, counts the new rows, and changes nothing the second time (${ids} ids)`, async () => {
        const { run, dump } = await company(engine, files);
        const one = await run('load', 'employee__jeremy');
        expect(one).to.include({ code: 0, stderr: 'Loaded 9 fixtures.\n' });
        expect(one.stdout).to.match(/^assets +2\nbadges +1\ndivisions +1\nemployee_groups +1\nemployees +1\n/);
        expect((await run('load')).stderr).to.equal('Loaded 8 fixtures. 9 fixtures had a row already.\n');
        const before = await dump();
        expect(TABLES.map((table) => before[table]!.length)).to.deep.equal([3, 2, 2, 3, 3, 2, 3, 2]);
        expect(await run('load')).to.include({ code: 0, stdout: '' });
        expect(await dump()).to.deep.equal(before);
      });
    }

    it('changes nothing in a dry run, whose SQL gives the rows of a real one, which clear deletes', async () => {
      const vendors = String.raw`{ acme: { name: "O'Brien \\ $1 ? --" }, brightline: { name: !sql "lower('A?')" } }`;
      const { run, dump, inDatabase } = await company(engine, { 'fixtures/vendors.yml': vendors });
      const empty = await dump();
      const { stdout: script, stderr } = await run('load', '--dry-run');
      expect(stderr).to.equal('Nothing was changed.\n');
      expect(await dump()).to.deep.equal(empty);

      await inDatabase(async (dataSource) => {
        const runner = dataSource.createQueryRunner();
        for (const statement of script.trim().split(/;$/m)) if (statement) await runner.query(statement);
        await runner.release();
        if (engine.name === 'sqljs') await dataSource.sqljsManager.saveDatabase();
      });
      const byScript = await dump();
      expect(byScript.vendors!.map(({ name }) => name)).to.have.members(["O'Brien \\ $1 ? --", 'a?']);
      expect((await run('clear')).code).to.equal(0);
      expect(await dump()).to.deep.equal({ ...empty, generators: byScript.generators });
      await run('load');
      expect(await dump()).to.deep.equal(byScript);
    });

    it('takes no id and keeps the schema in a dry run, whatever the DataSource asks for', async () => {
      const { run, dump, inDatabase } = await company(engine, withDatabaseIds, { dropSchema: true, synchronize: true });
      await inDatabase(({ manager }) => manager.save(Employee, { name: 'Own', email: 'own' }));
      const before = await dump();
      const { stdout, stderr } = await run('load', 'employee__jeremy', '--dry-run');
      expect(stdout, stderr).to.include("VALUES (2, 'Jeremy'");
      expect(stderr).to.include('estimates');
      expect(await dump()).to.deep.equal(before);
    });

    it('leaves no row when the database refuses one', async () => {
      const { run, dump } = await company(engine, { 'fixtures/more/assets.yml': 'bad: { serial: S, productId: 1 }' });
      const { code, stdout, stderr } = await run('load');
      expect([code, stdout]).to.deep.equal([1, '']);
      expect(stderr).to.include('fixtures/more/assets.yml:1').and.include('asset__bad').and.not.include('    at ');
      expect((await dump()).vendors).to.deep.equal([]);
    });
  },
  reachable,
);

describe('fixture-graph load and clear', () => {
  const development = { type: 'sqljs', location: 'app_development.db', autoSave: true, synchronize: true };

  it('refuse to clear a database that is not for tests, unless it is allowed by name', async () => {
    const folder = appWith(companyFiles(development));
    const refused = await runCommand(folder, ['clear']);
    expect(refused.code).to.equal(1);
    expect(refused.stderr).to.include('UNSAFE_DATABASE').and.include('--allow-database "app_development.db"');
    expect(existsSync(join(folder, 'app_development.db'))).to.equal(false);
    await runCommand(folder, ['load', 'vendors', 'groups']);
    await runCommand(folder, ['clear', 'vendors', '--allow-database', 'app_development.db']);
    expect((await runCommand(folder, ['load', 'vendors', 'groups'])).stdout).to.match(/^vendors +2\n$/);
  });

  it('draw a bar on a terminal, and take it away again', async () => {
    const folder = appWith({ ...companyFiles(), 'terminal.js': 'process.stderr.isTTY = true;' });
    const { stderr } = await runNode(folder, ['-r', './terminal.js', BIN, 'load'], { NO_COLOR: '1', TERM: 'xterm' });
    expect(stderr)
      .to.include(`\rLoading ${'░'.repeat(24)} 0/17`)
      .and.include(`${'█'.repeat(24)} 17/17`);
    expect(stderr.split('\r').at(-1)).to.equal('\x1b[KLoaded 17 fixtures.\n');
  });

  it('refuse --dry-run together with --sync', async () => {
    expect((await runCommand(appWith({}), ['load', '--dry-run', '--sync'])).code).to.equal(2);
  });
});
