import { expect } from 'chai';
import { join } from 'node:path';
import { BaseEntity, Column, DataSource, Entity, EntitySchema, PrimaryColumn, type QueryRunner } from 'typeorm';
import { createFixtures, define, type Fixtures } from '../../src';
import { extract, generate, record } from '../../src/capture';
import { SuiteScopes } from '../../src/runners/suite-scopes';
import { appWith, runCommand } from '../support/command';
import { engines, onEachEngine, onMysql, onPostgres, withDatabase } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';

const id = { type: 'int', primary: true, generated: true } as const;
const text = { type: 'varchar', length: 50, nullable: true } as const;
const noteWith = (columns: object) =>
  new EntitySchema<any>({ name: 'Note', tableName: 'notes', columns: { id, ...columns } });
const Note = noteWith({ body: text, remark: text });
const Tag = new EntitySchema<any>({ name: 'Tag', tableName: 'tags', columns: { id } });
const FILES = { 'notes.yml': 'hello: {body: Hello}' };
const OLD = [{ id: 1, body: 'Old', remark: 'Keep me' }];

const migration = (up: (runner: QueryRunner) => Promise<unknown>) =>
  class Change1700000000000 {
    up = up;
    async down() {}
  };

onEachEngine(
  'opening a database that is not for tests',
  (engine) => {
    const name = `fixture_graph_shop_${process.pid}`;
    const onServer = engine.family === 'postgres' ? onPostgres : onMysql;
    const made: Fixtures[] = [];
    let place: any;
    let allowDatabase: string;

    const outside = async <T>(work: (dataSource: DataSource) => Promise<T>) => {
      const dataSource = await new DataSource({ ...place, entities: [Note] }).initialize();
      return work(dataSource).finally(() => dataSource.destroy());
    };
    const oldRows = () => outside((dataSource) => dataSource.query('SELECT * FROM notes WHERE id = 1'));
    const bodies = () =>
      outside(async (dataSource) =>
        (await dataSource.query('SELECT body FROM notes ORDER BY body')).map(({ body }: any) => body),
      );
    const open = (options: object, more = {}) => {
      const dataSource = new DataSource({ ...place, entities: [Note], ...options });
      made.push(createFixtures({ dataSource, path: folderWith(FILES), ...more }));
      return { dataSource, fixtures: made.at(-1)! };
    };
    const migrating = (...statements: string[]) => ({
      migrationsRun: true,
      logger: 'debug',
      migrations: [
        migration(async (runner) => {
          for (const sql of statements) await runner.query(sql);
        }),
      ],
    });

    beforeEach(async () => {
      allowDatabase = engine.isServer ? name : 'shop.db';
      if (engine.isServer) {
        await onServer(`CREATE DATABASE ${name}`);
        const url = engine.family === 'postgres' ? process.env.TEST_POSTGRES_URL : process.env.TEST_MYSQL_URL;
        place = { type: engine.name, url: withDatabase(url!, name) };
      } else {
        const file = join(folderWith({}), 'shop.db');
        place = {
          type: engine.name,
          ...(engine.name === 'sqljs' ? { location: file, autoSave: true } : { database: file }),
        };
      }
      await outside(async (dataSource) => {
        await dataSource.synchronize();
        await dataSource.manager.insert(Note, OLD);
      });
    });
    afterEach(async () => {
      for (const fixtures of made.splice(0)) await fixtures.close();
      if (engine.isServer) await onServer(`DROP DATABASE ${name}`);
    });

    it('refuses dropSchema for every call that writes', async () => {
      const { fixtures, dataSource } = open({ dropSchema: true, synchronize: true });
      for (const call of [
        () => fixtures.load('note__hello'),
        () => fixtures.loadAll(),
        () => fixtures.create('note__hello'),
        () => record(fixtures, () => {}),
      ])
        expect((await failureOf(call, 'UNSAFE_DATABASE')).message).to.include('dropSchema');
      for (const call of [() => fixtures.begin(), () => fixtures.clear(), () => generate(fixtures, () => {})])
        await failureOf(call, 'UNSAFE_DATABASE');
      expect(dataSource.isInitialized).to.equal(false);
      expect(await oldRows()).to.deep.equal(OLD);
    });

    it('drops the schema of a database that is allowed by name', async () => {
      await open({ dropSchema: true, synchronize: true }, { allowDatabase }).fixtures.load('note__hello');
      expect(await bodies()).to.deep.equal(['Hello']);
    });

    it('refuses a synchronize that would drop a column, before it changes anything', async () => {
      const { fixtures, dataSource } = open({ synchronize: true, entities: [Tag, noteWith({ body: text })] });
      const { message } = await failureOf(fixtures.load('note__hello'), 'UNSAFE_DATABASE');
      expect(message).to.include('synchronize').and.include('remark');
      expect(dataSource.isInitialized).to.equal(false);
      expect(await oldRows()).to.deep.equal(OLD);
      expect(await outside((other) => other.createQueryRunner().hasTable('tags'))).to.equal(false);
    });

    it('keeps the values of a column whose type changes', async () => {
      const entities = [noteWith({ body: text, remark: { type: 'text', nullable: true } })];
      const loading = open({ synchronize: true, entities }).fixtures.load('note__hello');
      // SQLite copies the values. On a server, TypeORM drops the column and adds it again.
      await (engine.isServer ? failureOf(loading, 'UNSAFE_DATABASE') : loading);
      expect(await oldRows()).to.deep.equal(OLD);
    });

    it('runs a synchronize that only adds', async () => {
      const entities = [Tag, noteWith({ body: { ...text, unique: true }, remark: text, drop: text })];
      await open({ synchronize: true, entities }).fixtures.load('note__hello');
      expect(await oldRows()).to.deep.equal([{ ...OLD[0], drop: null }]);
      expect(await bodies()).to.deep.equal(['Hello', 'Old']);
    });

    it('runs a synchronize that changes keys, defaults and views, and runs it again', async () => {
      const viewOf = (expression: string) =>
        new EntitySchema<any>({
          name: 'Seen',
          tableName: 'seen',
          type: 'view',
          expression,
          columns: { id: { type: 'int' } },
        });
      const Kind = new EntitySchema<any>({ name: 'Kind', tableName: 'type', columns: { id } });
      for (const onDelete of ['CASCADE', 'SET NULL'] as const) {
        const Linked = new EntitySchema<any>({
          ...noteWith({ body: { ...text, default: onDelete }, remark: text }).options,
          relations: { kind: { type: 'many-to-one', target: 'Kind', onDelete } },
        });
        const entities = [Linked, Kind, viewOf(`SELECT id FROM type WHERE '${onDelete}' <> 'delete'`)];
        const { fixtures } = open({ synchronize: true, entities, cache: true });
        await fixtures.loadAll().finally(() => fixtures.close());
        expect(await oldRows()).to.deep.equal([{ ...OLD[0], kindId: null }]);
      }
    });

    for (const sql of [
      'ALTER TABLE notes DROP COLUMN remark',
      'alter table notes drop remark',
      '/* tidy up */ DELETE FROM notes',
      'DROP TABLE IF EXISTS notes',
      ...(engine.isServer ? ['TRUNCATE notes'] : []),
      ...(engine.family === 'postgres'
        ? ["DO $$ BEGIN EXECUTE 'DELETE FROM notes'; END $$", 'SELECT 1; DROP SCHEMA public CASCADE']
        : []),
    ]) {
      it(`refuses a migration with ${sql}, and leaves none of it done`, async () => {
        const { fixtures } = open(migrating('ALTER TABLE notes ADD extra int', sql));
        expect((await failureOf(fixtures.loadAll(), 'UNSAFE_DATABASE')).message).to.include('migrationsRun');
        expect(await oldRows()).to.deep.equal(OLD);
      });
    }

    it('refuses a migration that drops a table under a new name', async () => {
      const { fixtures } = open(migrating('ALTER TABLE notes RENAME TO old_notes', 'DROP TABLE old_notes'));
      await failureOf(fixtures.loadAll(), 'UNSAFE_DATABASE');
      expect(await oldRows()).to.deep.equal(OLD);
    });

    it('runs migrations that drop only what they made', async () => {
      const { fixtures } = open(
        migrating(
          'CREATE TABLE links (note int, FOREIGN KEY (note) REFERENCES notes (id) ON DELETE CASCADE)',
          'DROP TABLE links',
          "INSERT INTO notes (body) VALUES ('Drop table notes; delete from notes')",
        ),
      );
      await fixtures.loadAll();
      expect(await bodies()).to.deep.equal(['Drop table notes; delete from notes', 'Hello', 'Old']);
    });

    it('changes nothing for a call that reads, and synchronises for a later one that writes', async () => {
      const { fixtures, dataSource } = open({ synchronize: true, entities: [Note, Tag] });
      expect((await extract(fixtures, { entity: 'Note', dryRun: true })).diff).to.include('Keep me');
      expect(await outside((other) => other.createQueryRunner().hasTable('tags'))).to.equal(false);
      await fixtures.loadAll();
      expect(await dataSource.manager.count(Tag)).to.equal(0);
    });

    it('keeps the rows through the commands', async () => {
      const folder = appWith({
        'fixtures/notes.yml': FILES['notes.yml'],
        'data-source.js': `const { DataSource, EntitySchema } = require('typeorm');
          const entities = [new EntitySchema(${JSON.stringify(Note.options)})];
          module.exports = new DataSource({ ...${JSON.stringify(place)}, entities, synchronize: true, dropSchema: true });`,
      });
      const run = (...args: string[]) => runCommand(folder, [...args, '-d', 'data-source.js']);
      expect((await run('load')).stderr)
        .to.include('UNSAFE_DATABASE')
        .and.include('dropSchema');
      expect((await run('load', '--dry-run')).stdout).to.include('Hello');
      const wrongSet = await run('load', '--sync', '--set', 'none', '--allow-database', allowDatabase);
      expect(wrongSet.stderr).to.include('There is no set');
      expect(await oldRows()).to.deep.equal(OLD);
    }).timeout(60_000);
  },
  engines.filter(({ name }) => name !== 'pglite'),
);

describe('opening a DataSource', () => {
  const inMemory = (entities: any[]) => new DataSource({ type: 'sqljs', entities, synchronize: true });

  it('waits until the arguments have been accepted', async () => {
    const dataSource = inMemory([Note]);
    const fixtures = createFixtures({ dataSource, path: folderWith(FILES) });
    dataSource.driver.connect = () => expect.fail('it connected');
    await failureOf(fixtures.load('note__nobody'), 'UNKNOWN_FIXTURE');
    await failureOf(fixtures.load('nothing__hello'), 'UNKNOWN_ENTITY');
    await failureOf(fixtures.load(7 as any), 'INVALID_ARGUMENT');
    await failureOf(fixtures.create('note__hello', { bodi: 'x' }), 'UNKNOWN_KEY');
    await failureOf(fixtures.create('note__hello', [] as any), 'INVALID_ARGUMENT');
    await failureOf(fixtures.clear('nothing' as any), 'UNKNOWN_ENTITY');
    await failureOf(new SuiteScopes('useFixtures', fixtures, ['note__nobody']).beginSuite(), 'UNKNOWN_FIXTURE');
    await failureOf(extract(fixtures, { entity: 'Note', where: { bodi: 'x' } }), 'INVALID_ARGUMENT');
    await failureOf(createFixtures({ dataSource, path: folderWith({}) }).begin(), 'NO_FIXTURE_FILES');
    const { message } = await failureOf(createFixtures({ dataSource, path: [] }).begin(), 'NO_FIXTURE_FILES');
    expect(message).to.include('an empty list');
  });

  it('reads the files and computes the defaults once, though it checks first', async () => {
    const calls: string[] = [];
    const fixtures = createFixtures({
      dataSource: inMemory([Note]),
      path: folderWith({ 'notes.yml': 'hello: {body: <%= read() %>}' }),
      locals: { read: () => calls.push('read') },
      definitions: [define(Note, { own: {} }, { defaults: { remark: () => String(calls.push('default')) } })],
    });
    await Promise.all([fixtures.load('note__own'), fixtures.load('note__hello')]).finally(() => fixtures.close());
    expect(calls).to.deep.equal(['read', 'default']);
  });

  it('uses the entities that the DataSource was given after an earlier check', async () => {
    const dataSource = inMemory([Note]);
    const fixtures = createFixtures({ dataSource, path: folderWith(FILES) });
    await fixtures.check();
    dataSource.setOptions({ entities: [Note, Tag] });
    await fixtures.isolate(async () => expect(await dataSource.manager.count(Tag)).to.equal(0));
    await fixtures.close();
  });

  it("leaves an active record on the application's DataSource after reading another", async () => {
    @Entity('memos')
    class Memo extends BaseEntity {
      @PrimaryColumn('int') id!: number;
      @Column('varchar') body!: string;
    }
    const fixtures = createFixtures({
      dataSource: inMemory([Memo]),
      path: folderWith({ 'memos.yml': 'a: {id: 1, body: A}' }),
    });
    await fixtures.loadAll();
    await failureOf(extract(fixtures, { entity: 'Memo', from: inMemory([Memo]) }), 'CAPTURE_FAILED');
    expect(await Memo.count()).to.equal(1);
    await fixtures.close();
  });
});
