import { expect } from 'chai';
import {
  Column,
  CreateDateColumn,
  DeleteDateColumn,
  Entity,
  Generated,
  JoinColumn,
  ManyToOne,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
  VersionColumn,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { expectSame, ID_MODES } from './support';

@Entity('tasks')
class Task {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int', { default: 2 }) hours!: number;
  @Column('int', { generatedType: 'STORED', asExpression: 'hours * 60', nullable: true }) minutes!: number;
  @Column('varchar', { insert: false, default: 'new' }) state!: string;
  @Column('varchar', { select: false, nullable: true }) secret!: string;
  @Column('uuid') @Generated('uuid') token!: string;
  // `t` and `t0` are the aliases that people reach for first.
  @VirtualColumn('int', {
    query: (alias) => `SELECT max(t.hours) FROM tasks t, tasks t0 WHERE t.blocker = ${alias}.id`,
  })
  longestBlocked!: number;
  @CreateDateColumn() createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date;
  @VersionColumn() version!: number;
  @Column('int', { name: 'blocker', nullable: true, update: false }) blockerId!: number;
  @ManyToOne(() => Task) @JoinColumn({ name: 'blocker' }) blockedBy!: Task;
}

@ViewEntity('workloads', { expression: 'SELECT sum(hours) AS total FROM tasks' })
class Workload {
  @ViewColumn() total!: number;
}

const DATED = 'createdAt: 2020-01-01 10:00 UTC, updatedAt: 2021-01-01 10:00 UTC, version: 7';
const DATES = { createdAt: new Date('2020-01-01T10:00Z'), updatedAt: new Date('2021-01-01T10:00Z'), version: 7 };

// On a MariaDB server, TypeORM can create a generated column only with the type mariadb.
const ENGINES = engines.filter(({ name }) => name !== 'mysql');

onEachEngine(
  'columns that TypeORM or the database keeps',
  (engine) => {
    const project = useProject(engine, [Task, Workload]);
    function find(options = {}) {
      // TypeORM 0.3.20 reads a virtual column only when it is named.
      const columns = project.dataSource.getMetadata(Task).columns.filter(({ isSelect }) => isSelect);
      const select = Object.fromEntries(columns.map(({ propertyName }) => [propertyName, true]));
      return project.dataSource.manager.find(Task, { select, order: { hours: 'ASC' }, ...options });
    }

    it('are filled in when they are left out or their cells are empty, and come back as find() gives them', async () => {
      const { load } = await project.scoped({
        'tasks.csv': 'id,secret,token,createdAt,updatedAt,deletedAt,version\n,x,,,,,',
      });
      const [task] = await load(Task);
      expectSame([task], await find());
      expect(task)
        .to.include({ minutes: 120, state: 'new', version: 1, deletedAt: null })
        .and.not.have.property('secret');
      expect(task!.token).to.have.length(36);
      expect([task!.createdAt, task!.updatedAt].map((date) => date instanceof Date)).to.deep.equal([true, true]);
      expect(await project.query('SELECT "secret" FROM "tasks"')).to.deep.equal([{ secret: 'x' }]);
    });

    for (const ids of ID_MODES) {
      for (const size of [2, 101]) {
        it(`keep given dates and versions in a cycle of ${size}, with ${ids} ids`, async () => {
          const record = (_: unknown, n: number) => `t${n}: { hours: ${n}, blockedBy: t${(n + 1) % size}, ${DATED} }\n`;
          const tasks = await (
            await project.scoped({ 'tasks.yml': Array.from({ length: size }, record).join('') }, { ids })
          ).load(Task);
          const found = await find();
          expect(found).to.have.length(size);
          found.forEach((task, n) => {
            expect(task).to.deep.include({ ...DATES, minutes: n * 60, blockerId: found[(n + 1) % size]!.id });
            expect(tasks[n]).to.deep.include({ ...task });
          });
        });
      }
    }

    it('give a virtual column as it stands when the whole graph is saved', async () => {
      const { load } = await project.scoped({
        'tasks.yml': 'first: { hours: 1 }\nsecond: { hours: 5, blockedBy: first }',
      });
      const second: any = await load('task__second');
      expect([second.blockedBy.longestBlocked, second.longestBlocked]).to.deep.equal([5, null]);
    });

    it('load a soft-deleted record, once', async () => {
      const { load } = await project.scoped({ 'tasks.yml': 'gone: { deletedAt: 2022-01-01 10:00 UTC }' });
      await load('task__gone');
      expectSame([await load('task__gone')], await find({ withDeleted: true }));
      expect(await find()).to.deep.equal([]);
    });

    for (const [key, reason] of [
      ['minutes', 'the database computes it'],
      ['longestBlocked', 'virtual column'],
      ['state', 'insert: false'],
    ]) {
      it(`refuse a value for ${key}, which cannot be written`, async () => {
        const { load } = await project.scoped({ 'tasks.yml': `one:\n  ${key}: 1` });
        expect((await failureOf(load('task__one'), 'NOT_WRITABLE')).message)
          .to.include('tasks.yml:2')
          .and.include(reason);
        expect(await project.counts()).to.deep.equal({});
      });
    }

    it('refuse a record of a view', async () => {
      const { load } = await project.scoped({ 'workloads.yml': 'all: { total: 1 }' });
      expect((await failureOf(load('workload__all'), 'NOT_WRITABLE')).message).to.include('Workload is a view');
    });
  },
  ENGINES,
);
