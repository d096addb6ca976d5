import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { findFixtureFiles } from '../../src/read/find-files';
import { appWith, companyFiles, runCommand, runNode } from '../support/command';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { filesIn } from './support';

const DIST = join(__dirname, '../../dist');

describe('a writer that is killed', () => {
  const old = { 'a.yml': 'old', 'sub/b.yml': 'old' };
  const changed = { 'a.yml': 'new', 'c.yml': 'new', 'sub/b.yml': 'new' };
  const script = `
    const fs = require('node:fs');
    let steps = Number(process.argv[1]);
    for (const name of ['writeFileSync', 'renameSync', 'rmSync']) {
      const real = fs[name];
      fs[name] = (...given) => (steps-- === 0 && process.kill(process.pid, 'SIGKILL'), real(...given));
    }
    const change = (name) => ({ path: process.cwd() + '/' + name, before: fs.existsSync(name) ? fs.readFileSync(name) : undefined, after: Buffer.from('new') });
    require(${JSON.stringify(join(DIST, 'capture/files/write-all.js'))}).writeAll(process.cwd(), ${JSON.stringify(Object.keys(changed))}.map(change));
    console.log('done');`;
  const killedAt = async (step: number) => {
    const folder = folderWith(old);
    return { folder, isDone: (await runNode(folder, ['-e', script, String(step)])).stdout.includes('done') };
  };

  it('leaves all old or all new files for the next reader, at whichever step it dies', async () => {
    const outcomes: string[] = [];
    for (let step = 0, isDone = false; !isDone && step < 30; step++) {
      const killed = await killedAt(step);
      // Even a reader of one subfolder finishes the whole change.
      findFixtureFiles([join(killed.folder, step % 2 ? 'sub' : '')], []);
      const files = filesIn(killed.folder);
      expect(files, `step ${step}`).to.deep.equal(files['a.yml'] === 'old' ? old : changed);
      outcomes.push(files['a.yml']);
      isDone = killed.isDone;
    }
    expect(outcomes.join(' ')).to.match(/^(old ){4,}(new ){4,}new$/);
  });

  it('has its leftovers swept up by the next writer', async () => {
    const { folder } = await killedAt(4);
    await runNode(folder, ['-e', script, '99']);
    expect(filesIn(folder, true)).to.deep.equal(changed);
  });

  it('does not overwrite an edit that was made after it died', async () => {
    const { folder } = await killedAt(7);
    writeFileSync(join(folder, 'sub/b.yml'), 'mine');
    await failureOf(() => findFixtureFiles([folder], []), 'FILE_CHANGED');
    expect(filesIn(folder)['sub/b.yml']).to.equal('mine');
  });
});

describe('generate in parallel workers', () => {
  it('runs the factories once, even after a worker died in them, and every worker gets the fixtures', async () => {
    const app = appWith({
      ...companyFiles(),
      'worker.js': `
        const { fixtures } = require('./test/fixtures');
        const { generate } = require('typeorm-fixture-graph/capture');
        fixtures.load('vendors').then(() => generate(fixtures, async ({ manager, name }) => {
          if (process.argv[2]) process.kill(process.pid, 'SIGKILL');
          require('node:fs').appendFileSync('runs', 'x');
          await new Promise((resolve) => setTimeout(resolve, 300));
          name('made', await manager.save(manager.create('Vendor', { name: 'Made' })));
        })).then(() => fixtures.load('vendor__made')).then(({ name }) => console.log(name));`,
    });
    await runNode(app, ['worker.js', 'die']);
    const outcomes = await Promise.all([1, 2, 3].map(() => runNode(app, ['worker.js'])));
    expect(outcomes.map(({ stdout, stderr }) => stdout + stderr)).to.deep.equal(['Made\n', 'Made\n', 'Made\n']);
    expect(readFileSync(join(app, 'runs'), 'utf8')).to.equal('x');
  });
});

describe('the commands that write fixtures', () => {
  const start = async (sql: string) => {
    const app = appWith({
      ...companyFiles({ type: 'sqljs', location: 'app_test.db', autoSave: true, synchronize: true, dropSchema: true }),
      'sql.js': `
        const { dataSource } = require('./data-source');
        dataSource.setOptions({ dropSchema: false }).initialize().then(() => dataSource.query(process.argv[2]));`,
    });
    const query = async (text: string) => expect((await runNode(app, ['sql.js', text])).stderr).to.equal('');
    await query(sql);
    const run = async (...args: string[]) => {
      const outcome = await runCommand(app, args);
      expect(outcome.code, outcome.stderr).to.equal(0);
      return outcome;
    };
    return { app, query, run, read: (name: string) => readFileSync(join(app, 'fixtures', name), 'utf8') };
  };

  it('extract and rebuild read a database without dropping its schema', async () => {
    const { query, run, read } = await start(`INSERT INTO vendors (name) VALUES ('One'), ('Two'), ('Three')`);
    const args = ['extract', 'Vendor', '-w', 'name=One', '-w', 'name=Two', '--set', 'some', '--rename', 'one=first'];
    expect((await run(...args, '--dry-run')).stdout)
      .to.contain('+++ fixtures/vendors.yml\n')
      .and.contain('+first:\n');
    expect((await run(...args)).stderr).to.equal(
      'Added 2 fixtures: vendor__first, vendor__two\nWrote fixtures/vendors.yml\n',
    );
    await query(`DELETE FROM vendors WHERE name = 'Two'`);
    expect((await run('rebuild', 'some')).stderr).to.contain('Removed 1 fixture: vendor__two');
    expect(read('vendors.yml')).to.match(/\n\nfirst:\n {2}name: One\n$/);
  });

  it('load and clear take a set', async () => {
    const { run } = await start(`INSERT INTO vendors (name) VALUES ('One')`);
    await run('extract', 'vendors', '--set', 'some');
    expect((await run('load', '--set', 'some')).stdout).to.match(/^vendors +1\n$/);
    expect((await run('clear', '--set', 'some')).stderr).to.equal('Deleted the rows of Vendor.\n');
  });

  it('record start, status and stop follow another process', async () => {
    const { app, query, run, read } = await start(`INSERT INTO vendors (name) VALUES ('Old')`);
    await run('record', 'start', 'signup');
    expect(read('.capture/local/.gitignore')).to.equal('*\n');
    await query(`INSERT INTO vendors (name) VALUES ('New')`);
    expect((await run('record', 'status')).stderr).to.contain('Would add 1 fixture: vendor__signup_new\n');
    await run('record', 'stop');
    expect(read('vendors.yml')).to.contain('signup_new:\n  name: New\n').and.not.contain('Old');
    expect(existsSync(join(app, 'fixtures/.capture/local'))).to.equal(false);
    expect((await runCommand(app, ['record', 'stop'])).stderr).to.contain('No recording is running.');
  });

  it('migrate new writes a module that migrate runs and rolls back', async () => {
    const { app, run, read } = await start('SELECT 1');
    const path = (await run('migrate', 'new', 'AddVendor')).stdout.trim();
    expect(readdirSync(join(app, 'fixtures/migrations')).join()).to.match(/^\d{14}-add_vendor\.mjs$/);
    const steps = [
      `await manager.save('Vendor', { name: 'New' });`,
      `await manager.delete('Vendor', { name: 'New' });`,
    ];
    writeFileSync(
      join(app, path),
      readFileSync(join(app, path), 'utf8').replace(/\/\/.*/g, () => steps.shift()!),
    );
    const before = read('vendors.yml');
    expect((await run('migrate')).stderr).to.contain('Added 1 fixture: vendor__new');
    await run('migrate', '--rollback');
    expect(read('vendors.yml')).to.equal(before);
  });
});
