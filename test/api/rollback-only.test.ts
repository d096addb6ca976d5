import { expect } from 'chai';
import { readdirSync } from 'node:fs';
import { EntitySchema } from 'typeorm';
import { extract } from '../../src/capture';
import { SuiteScopes } from '../../src/runners/suite-scopes';
import { appWith, companyFiles, runCommand } from '../support/command';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';

const Memo = new EntitySchema<any>({
  name: 'Memo',
  tableName: 'memos',
  columns: { id: { type: 'int', primary: true, generated: true }, body: { type: 'varchar' } },
});

onEachEngine('a project with no fixture folder', (engine) => {
  const project = useProject(engine, [Memo]);
  const open = () => project.fixtures({}, { path: undefined });
  const save = () => project.dataSource.manager.save(Memo, { body: 'Soon gone' });
  const home = process.cwd();
  beforeEach(() => process.chdir(folderWith({})));
  afterEach(() => process.chdir(home));

  it('undoes scopes, suites and commits, clears, and has no fault', async () => {
    const fixtures = open();
    await fixtures.isolate(save);
    await fixtures.committed(save);
    const suite = new SuiteScopes('useFixtures', fixtures, []);
    await suite.beginSuite();
    await save();
    await suite.endSuite();
    expect(await project.counts()).to.deep.equal({});
    await save();
    await fixtures.clear();
    expect(await project.counts()).to.deep.equal({});
    expect(await fixtures.check()).to.deep.equal([]);
  });

  it('says where it looked when a fixture is asked for', async () => {
    const fixtures = open();
    for (const ask of [
      () => fixtures.load('memo__first'),
      () => fixtures.load('memos'),
      () => fixtures.load(Memo),
      () => fixtures.loadAll(),
      () => fixtures.build('memo__first'),
    ]) {
      const { message } = await failureOf(ask, 'NO_FIXTURE_FILES');
      expect(message).to.include('fixtures or test/fixtures').and.include(process.cwd());
    }
  });

  it('gets the folder from a capture, and loads from it', async () => {
    const fixtures = open();
    const { added } = await fixtures.isolate(async () => {
      await save();
      return extract(fixtures, { entity: 'Memo' });
    });
    expect(readdirSync('fixtures')).to.include('memos.yml');
    await fixtures.begin();
    expect(await fixtures.load(added[0]!)).to.include({ body: 'Soon gone' });
  });
});

describe('the command in a project with no fixture folder', () => {
  it('checks and clears, and has nothing to load', async () => {
    const files = Object.entries(companyFiles()).filter(([name]) => !name.startsWith('fixtures/'));
    const folder = appWith(Object.fromEntries(files));
    const check = await runCommand(folder, ['check']);
    expect(check.code).to.equal(0);
    expect(check.stderr).to.include('There is no fixture file in fixtures or test/fixtures');
    expect((await runCommand(folder, ['clear'])).code).to.equal(0);
    expect((await runCommand(folder, ['load'])).stderr).to.include('NO_FIXTURE_FILES');
  }).timeout(60_000);
});
