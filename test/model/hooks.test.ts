import { expect } from 'chai';
import {
  AfterInsert,
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  CreateDateColumn,
  Entity,
  type InsertEvent,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { expectSame, ID_MODES, loadLikeSave } from './support';

const LOADING = Symbol.for('typeorm-fixture-graph.fixture');
let calls: string[] = [];

@Entity('teams')
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('int', { default: 0 }) size!: number;
  @CreateDateColumn() createdAt!: Date;
  @ManyToOne(() => Player) captain!: any;
}

@Entity('players')
class Player {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { nullable: true }) shirt!: string;
  @ManyToOne(() => Team, { nullable: false }) team!: Team;
  greeting?: string;

  @BeforeInsert() async print() {
    await new Promise(setImmediate);
    if (this.name === 'Bad') throw new Error('no such player');
    calls.push(`before ${this.name} as ${(this as any)[LOADING]}`);
    this.shirt = `${this.team.constructor.name} ${this.team.id} ${this.team.createdAt instanceof Date}`;
  }
  @AfterInsert() announce() {
    calls.push(`after ${this.name} ${typeof this.id}`);
  }
  @BeforeUpdate() complain() {
    calls.push('update');
  }
  @AfterLoad() greet() {
    this.greeting = `${this.greeting ?? ''}Hi ${this.name}`;
  }
}

const FILES = {
  'teams.yml': 'reds: { name: Reds, captain: ann }',
  'players.yml': 'ann: { name: Ann, team: reds }\nbob: { name: Bob, team: reds }\nbad: { name: Bad, team: reds }',
};

onEachEngine('listeners and subscribers', (engine) => {
  const project = useProject(engine, [Team, Player]);
  const subscribe = (subscriber: object) => project.dataSource.subscribers.push(subscriber);
  beforeEach(() => {
    calls = [];
    project.dataSource.subscribers.length = 0;
  });

  for (const ids of ID_MODES) {
    it(`run once, on real instances whose parents are saved, even in a cycle, with ${ids} ids`, async () => {
      const { load } = await project.scoped(FILES, { ids });
      const ann: any = await load('player__ann');
      await load('player__ann', 'player__bob');
      expect(calls).to.deep.equal([
        'before Ann as player__ann',
        'after Ann number',
        'before Bob as player__bob',
        'after Bob number',
      ]);
      const shirt = `Team ${ann.team.id} true`;
      expect(await project.query('SELECT "shirt" FROM "players"')).to.deep.equal([{ shirt }, { shirt }]);
      expect(ann.greeting).to.equal('Hi Ann');
      expect(ann.team.captain).to.equal(ann);
    });

    it(`let a subscriber read and write through its manager, with ${ids} ids`, async () => {
      subscribe({
        listenTo: () => Player,
        async beforeInsert({ entity, manager }: InsertEvent<Player>) {
          const team = await manager.findOneByOrFail(Team, { id: entity.team.id });
          entity.name += ` of ${team.name}, no. ${(await manager.count(Player)) + 1}`;
        },
        afterInsert: ({ entity, manager }: InsertEvent<Player>) =>
          manager.increment(Team, { id: entity.team.id }, 'size', 1),
      });
      const { load, rollback } = await project.scoped(FILES, { ids });
      const bob: any = await load('player__bob');
      expect([bob.name, bob.team.captain.name, bob.team.size]).to.deep.equal([
        'Bob of Reds, no. 2',
        'Ann of Reds, no. 1',
        2,
      ]);
      await rollback();
      expect(await project.counts()).to.deep.equal({});
    });
  }

  it("tell a subscriber which fixture is loading, and nothing for the application's own save()", async () => {
    const seen: unknown[] = [];
    const note = ({ entity, queryRunner }: InsertEvent<any>) =>
      void seen.push([entity[LOADING], queryRunner.data.fixture]);
    subscribe({ listenTo: () => Team, beforeInsert: note, afterInsert: note });
    const reds = await (await project.scoped(FILES)).load('team__reds');
    await project.dataSource.manager.save(Team, { name: 'Own' });
    const loading = ['team__reds', 'team__reds'];
    expect(seen).to.deep.equal([loading, loading, [undefined, undefined], [undefined, undefined]]);
    expect(LOADING in (reds as object)).to.equal(false);
  });

  it('keep what a subscriber puts in queryRunner.data for its next event', async () => {
    subscribe({
      listenTo: () => Team,
      beforeInsert: ({ queryRunner }: InsertEvent<Team>) => void (queryRunner.data.audit = 'begun'),
      afterInsert: ({ queryRunner }: InsertEvent<Team>) => void calls.push(queryRunner.data.audit),
    });
    await (await project.scoped(FILES)).load('team__reds');
    expect(calls[0]).to.equal('begun');
  });

  it('give each entity of the result to afterLoad once', async () => {
    const loaded: unknown[] = [];
    subscribe({ afterLoad: (entity: unknown) => void loaded.push(entity) });
    const ann: any = await (await project.scoped(FILES)).load('player__ann');
    expect(loaded).to.have.members([ann, ann.team]);
  });

  it('are all skipped with hooks: false', async () => {
    subscribe({ beforeInsert: () => calls.push('subscriber'), afterLoad: () => calls.push('loaded') });
    const ann: any = await (await project.scoped(FILES, { hooks: false })).load('player__ann');
    expect([calls, ann.shirt, ann.greeting]).to.deep.equal([[], null, undefined]);
  });

  it('fail the whole load when one throws, and name the fixture', async () => {
    const error = await failureOf((await project.scoped(FILES)).load('player__bad'), 'HOOK_FAILED');
    expect(error.message).to.include('players.yml:3').and.include('player__bad').and.include('no such player');
    expect(await project.counts()).to.deep.equal({});
  });
});

@Entity('users')
class User {
  @PrimaryColumn('varchar') id!: string;
  @Column('varchar', { nullable: true }) digest!: string;
  @Column('varchar', { name: 'pin', nullable: true }) _pin!: string;
  @Column('varchar', { nullable: true }) first!: string;
  @Column('varchar', { name: 'family_name', nullable: true }) last!: string;
  @Column('varchar', { nullable: true }) invitedBy!: string;
  @Column('varchar', { default: 'from the database' }) origin = 'from the class';
  @ManyToOne(() => User) mentor!: User;
  plainPassword?: string;
  isShouting = false;

  set pin(pin: string) {
    this._pin = `hashed ${pin}`;
  }
  set fullName(name: string) {
    [this.first, this.last] = name.split(' ') as [string, string];
  }
  rename(form: Record<string, string>) {
    const { family_name } = form;
    this.last = family_name!;
  }
  get initials() {
    return this.first[0];
  }
  @BeforeInsert() prepare() {
    if (this.plainPassword) this.digest = `hashed ${this.plainPassword}`;
    if (this.isShouting) this.first = this.first.toUpperCase();
    if (this.mentor) this.invitedBy = this.mentor.id;
    if (this.last === 'Keyed') this.id = 'made by the hook';
  }
}

onEachEngine('setters and plain fields', (engine) => {
  const project = useProject(engine, [User]);
  beforeEach(() => (project.dataSource.subscribers.length = 0));

  for (const record of [
    '{ id: kim, plainPassword: 0123, pin: 0042, fullName: Kim Lee, isShouting: true }',
    '{ id: kim, plain_password: 0123, PIN: 0042, Full Name: Kim Lee, is_shouting: yes }',
  ]) {
    it(`are assigned from ${record}, as the application would before save()`, async () => {
      const kim = await loadLikeSave(
        project,
        await project.scoped({ 'users.yml': `kim: ${record}` }),
        'user__kim',
        (manager) =>
          manager.save(
            Object.assign(new User(), {
              id: 'kim',
              plainPassword: '0123',
              pin: '0042',
              fullName: 'Kim Lee',
              isShouting: true,
            }),
          ),
      );
      expect(kim).to.include({ digest: 'hashed 0123', _pin: 'hashed 0042', first: 'KIM', origin: 'from the class' });
      expectSame([kim], await project.dataSource.manager.find(User));
    });
  }

  it('read no as false for a field that starts as a boolean, and as text for any other', async () => {
    const { load } = await project.scoped({ 'users.csv': 'id,first,isShouting,plainPassword\nkim,Kim,no,no' });
    expect((await load(User))[0]).to.include({ first: 'Kim', digest: 'hashed no' });
  });

  it('do not hide a column whose name a method merely mentions', async () => {
    const { load } = await project.scoped({ 'users.yml': 'kim: { id: kim, family_name: Lee }' });
    expect(await load('user__kim')).to.include({ last: 'Lee' });
  });

  it('include a field that only a subscriber reads', async () => {
    project.dataSource.subscribers.push({ beforeInsert: ({ entity }) => void (entity.invitedBy = entity.inviteCode) });
    const { load } = await project.scoped({ 'users.yml': 'kim: { id: kim, inviteCode: abc }' });
    expect(await load('user__kim')).to.include({ invitedBy: 'abc' });
  });

  it("keep a fixture's key over a hook's, for the hooks of its children too", async () => {
    const { load } = await project.scoped({
      'users.yml': 'kim: { id: kim, last: Keyed }\nlee: { id: lee, mentor: kim }',
    });
    const lee: any = await load('user__lee');
    expect([lee.mentor.id, lee.invitedBy]).to.deep.equal(['kim', 'kim']);
  });

  for (const key of ['initials', 'prepare', 'plainPasword', 'constructor', 'toString']) {
    it(`do not include ${key}`, async () => {
      await failureOf(
        (await project.scoped({ 'users.yml': `kim: { id: kim, ${key}: x }` })).load('user__kim'),
        'UNKNOWN_KEY',
      );
    });
  }

  it('refuse !sql and !raw, which only a column can take', async () => {
    const { load } = await project.scoped({ 'users.yml': "kim: { id: kim, plainPassword: !sql md5('x') }" });
    expect((await failureOf(load('user__kim'), 'INVALID_VALUE')).message).to.include('no column');
  });
});

@Entity('invoices')
class Invoice {
  @PrimaryColumn('int') id: number;
  @Column('varchar') number: string;
  constructor({ id, number }: { id: number; number: string }) {
    this.id = id;
    this.number = number;
  }
  @BeforeInsert() stamp() {
    this.number = `INV-${this.number}`;
  }
}

@Entity('receipts')
class Receipt {
  @PrimaryColumn('int') id: number;
  @Column('varchar') currency: string;
  constructor(id: number, currency = 'EUR') {
    this.id = id;
    this.currency = currency;
  }
}

onEachEngine('constructors that take arguments', (engine) => {
  const project = useProject(engine, [Invoice, Receipt], { entitySkipConstructor: true });
  const scoped = () =>
    project.scoped({ 'invoices.yml': 'one: { id: 1, number: 007 }', 'receipts.yml': 'one: { id: 1 }' });

  it('are skipped when they cannot do without them', async () => {
    const invoice = await loadLikeSave(project, await scoped(), 'invoice__one', (manager) =>
      manager.save(new Invoice({ id: 1, number: '007' })),
    );
    expectSame([invoice], await project.dataSource.manager.find(Invoice));
  });

  it('give their defaults when they can', async () => {
    const receipt = await loadLikeSave(project, await scoped(), 'receipt__one', (manager) =>
      manager.save(new Receipt(1)),
    );
    expectSame([receipt], await project.dataSource.manager.find(Receipt));
  });
});
