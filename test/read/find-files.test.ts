import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { fixturesCliFormat } from '../../src/fixtures-cli/format';
import { findFixtureFiles } from '../../src/read/find-files';
import { readFixtureFile } from '../../src/read/read-file';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { expectError, read } from './support';

const found = (paths?: string[]) => findFixtureFiles(paths, [fixturesCliFormat()]).map((file) => file.pathInFolder);
const folderOf = (...names: string[]) => folderWith(Object.fromEntries(names.map((name) => [name, ''])));

function inFolder<T>(folder: string, work: () => T) {
  const before = process.cwd();
  process.chdir(folder);
  try {
    return work();
  } finally {
    process.chdir(before);
  }
}

describe('finding fixture files', () => {
  it('finds every format, in subfolders too, in the order of their code points', () => {
    const names = [
      'B.YML',
      'a.yaml',
      'c.yml.erb',
      'd.yaml.ejs',
      'e.json',
      'f.csv',
      'g.tsv',
      'h/i',
      'h/j.txt',
      'h/k.yml',
    ];
    expect(found([folderOf(...names.toReversed())])).to.deep.equal(names);
  });

  it('leaves out code, prose, dot files, lock files and files/', () => {
    const others = ['README.md', 'a/README', 'a/readme.txt', 'index.ts', 'part.ejs', 'notes.txt', 'a.yml~', '~$a.csv'];
    const folders = ['.a.yml', '.git/a.yml', 'files/a.yml', 'a/files/b.json', 'node_modules/a/package.json'];
    expect(found([folderOf(...others, ...folders, 'files.yml')])).to.deep.equal(['files.yml']);
  });

  it('gives a file once, however many paths and links lead to it', () => {
    const folder = folderOf('fixtures/a.yml', 'fixtures/sub/b.yml', 'package.json');
    symlinkSync(join(folder, 'fixtures'), join(folder, 'fixtures/sub/loop'), 'junction');
    symlinkSync(folder, join(folder, 'fixtures/up'), 'junction');
    symlinkSync(join(folder, 'fixtures/a.yml'), join(folder, 'fixtures/z.yml'));
    const paths = ['fixtures', 'fixtures/sub', 'fixtures/a.yml'].map((path) => join(folder, path));
    expect(found(paths)).to.deep.equal(['a.yml', 'sub/b.yml']);
  });

  it('reports a broken link when it is read', async () => {
    const folder = folderOf();
    symlinkSync(join(folder, 'gone'), join(folder, 'users.yml'));
    const [file] = findFixtureFiles([folder], [fixturesCliFormat()]);
    const [set] = await readFixtureFile(file, { locals: {}, now: new Date(), identify: String }, [fixturesCliFormat()]);
    expect(set.failure!.error.message).to.include('does not exist');
  });

  it('looks in fixtures, else in test/fixtures, and shows paths from the working directory', () => {
    const files = (...names: string[]) =>
      inFolder(folderOf(...names), () => findFixtureFiles(undefined, [fixturesCliFormat()]));
    expect(files('fixtures/a.yml', 'test/fixtures/b.yml').map((each) => each.file)).to.deep.equal(['fixtures/a.yml']);
    expect(files('fixtures/a.ts', 'test/fixtures/b.yml')[0].file).to.equal('test/fixtures/b.yml');
    expect(files()).to.deep.equal([]);
  });

  it('refuses a path that does not exist, and offers the nearest', async () => {
    const folder = folderOf('fixtures/a.yml');
    const error = await failureOf(() => inFolder(folder, () => found(['fixturs'])), 'NO_FIXTURE_FILES');
    expect(error.message).to.include('Did you mean "fixtures"?');
  });

  it('names an entity after the path, longest first', async () => {
    const sets = await read({ 'push/subscriptions.yml.erb': '', 'shop/web_sites/google': '', ' Users .YML': '' });
    expect(sets.map((set) => set.entityNames)).to.deep.equal([
      ['Users'],
      ['push_subscriptions', 'subscriptions'],
      ['shop_web_sites', 'web_sites'],
    ]);
  });

  it("takes an entity's own folder of one-record files as a path", async () => {
    const folder = folderWith({ 'web_sites/google': 'name => Google', 'web_sites/todo.txt': 'Add more' });
    expect(found([join(folder, 'web_sites')])).to.deep.equal(['google']);
  });

  it('reports a note in a subfolder, since it may be a broken record', async () => {
    const [set] = await read({ 'web_sites/todo.txt': 'Add more' });
    expectError(set.records[0].fault, 'SYNTAX_ERROR', 1, 'name => value', '"files"');
  });
});
