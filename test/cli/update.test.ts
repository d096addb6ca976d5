import { createHash, pbkdf2Sync, randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { BeforeInsert, BeforeUpdate, Column, CreateDateColumn, Entity, JoinColumn, JoinTable } from 'typeorm';
import { ManyToMany, ManyToOne, OneToMany, OneToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Tree, TreeChildren, TreeParent, UpdateDateColumn } from 'typeorm';
import { internalsOf } from '../../src/api/internals';
import { seed } from '../../src/cli/seed';
import { dryRun } from '../../src/cli/seeding/dry-run';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const text = { type: 'varchar', length: 200, nullable: true } as const;
const stretched = (plain: string, salt: string) => `${salt}/${pbkdf2Sync(plain, salt, 3, 8, 'sha1').toString('hex')}`;
const sha = (plain: string) => createHash('sha256').update(plain).digest('hex');

@Entity('desks')
class Desk {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ ...text, nullable: false, unique: true }) code!: string;
  @OneToMany('Clerk', 'desk') clerks?: unknown[];
}

@Entity('skills')
class Skill {
  @PrimaryGeneratedColumn() id!: number;
  @Column(text) name?: string;
  @ManyToMany('Clerk', 'skills') clerks?: unknown[];
}

@Entity('clerks')
class Clerk {
  @PrimaryGeneratedColumn() id!: number;
  @Column(text) name?: string;
  @Column(text) note?: string;
  @Column({ ...text, select: false }) password?: string;
  @ManyToOne(() => Desk, 'clerks') desk?: Desk;
  @OneToOne(() => Skill) @JoinColumn() best?: Skill;
  @ManyToMany(() => Skill, 'clerks') @JoinTable({ name: 'can' }) skills?: Skill[];
  @UpdateDateColumn() updatedAt!: Date;

  @BeforeInsert() @BeforeUpdate() async hash() {
    if (this.name === 'Asks') await database().query('SELECT 1');
    if (this.password) this.password = `hash(${this.password})`;
  }
}

@Entity('logins')
class Login {
  @PrimaryGeneratedColumn() id!: number;
  @Column(text) scheme?: string;
  @Column(text) passwordHash?: string;
  @Column(text) salt?: string;
  @Column(text) token?: string;
  password?: string = undefined;

  @BeforeInsert() hash() {
    const salt = (this.token = randomUUID());
    if (this.scheme === 'column') this.salt = salt;
    this.passwordHash = {
      column: () => stretched(this.password!, this.salt!),
      method: () => stretched(this.password!, salt),
      digest: () => `${salt}:${sha(salt + this.password)}`,
      unknown: () => `~${stretched(this.password!, salt)}`,
    }[this.scheme!]!();
  }

  checkPassword(plain: string) {
    return this.passwordHash === stretched(plain, this.passwordHash!.split('/')[0]!);
  }
}

@Entity('samples')
class Sample {
  @PrimaryGeneratedColumn() id!: number;
  @Column({ type: Date, nullable: true }) at?: Date;
  @Column({ type: 'date', nullable: true }) day?: string;
  @Column({ type: 'time', nullable: true }) clock?: string;
  @Column({ type: 'float', nullable: true }) ratio?: number;
  @Column({ type: 'decimal', precision: 6, scale: 2, nullable: true }) price?: string;
  @Column({ type: Boolean, nullable: true }) isOn?: boolean;
  @Column({ type: 'simple-json', nullable: true }) data?: unknown;
  @Column({ ...text, transformer: { to: (v) => v && `${randomUUID()}${v}`, from: (v) => v?.slice(36) } })
  sealed?: string;
  @CreateDateColumn() createdAt!: Date;
}

@Entity('gauges')
class Gauge {
  @PrimaryGeneratedColumn() id!: number;
  @Column('float') wide!: number;
  @Column('real') narrow!: number;
}

@Entity('rooms')
class Room {
  @PrimaryGeneratedColumn() id!: number;
  @Column(text) name?: string;
  @Column(text) wing?: string;
  @ManyToOne(() => Skill) needs?: Skill;
}

const trees = (['closure-table', 'materialized-path', 'nested-set'] as const).map((type, index) => {
  @Entity(`tree${index}`)
  @Tree(type)
  class Branch {
    @PrimaryGeneratedColumn() id!: number;
    @TreeParent() parent?: Branch;
    @TreeChildren() children?: Branch[];
  }
  return Object.defineProperty(Branch, 'name', { value: `Tree${index}` });
});

let database: () => { query(sql: string): Promise<unknown> };

onEachEngine('seeding a second time', (engine) => {
  const project = useProject(engine, [Desk, Skill, Clerk, Login, Sample, Gauge, Room, ...trees]);
  const column = async (sql: string) => (await project.query(sql)).map((row) => Object.values(row).join(' ').trim());
  before(() => (database = () => project.dataSource));
  afterEach(async () => {
    for (const table of ['can', 'clerks', 'rooms', 'desks', 'skills']) await project.query(`DELETE FROM ${table}`);
  });

  /** Runs the command with no memory of its last run, and gives its output. */
  async function load(files: Record<string, string>, flags: any = {}, options = {}) {
    const fixtures = project.fixtures(files, options);
    const streams = [process.stdout, process.stderr].map((stream) => ({ stream, write: stream.write }));
    let output = '';
    for (const { stream } of streams) stream.write = (chunk) => Boolean((output += chunk));
    try {
      await (flags.dryRun ? dryRun : seed)({ ...internalsOf(fixtures, ''), fixtures, file: '' }, [], flags);
    } finally {
      for (const { stream, write } of streams) stream.write = write;
      await fixtures.close();
    }
    return output;
  }
  const update = (files: Record<string, string>, options = {}) => load(files, { update: true }, options);
  const office = (clerks: string, more = {}) => ({
    'desks.yml': 'front: { id: 1, code: F }\nback: { id: 2, code: B }',
    'skills.yml': 'sums: { id: 1 }\nfiling: { id: 2 }\nphones: { id: 3 }',
    'clerks.yml': clerks,
    ...more,
  });

  it('says what differs, shows it in a dry run, and with --update changes just that', async () => {
    await load(office('ola: { id: 1, name: Ola, password: plum, desk: front, skills: [sums, filing] }'));
    await project.query("UPDATE clerks SET note = 'by hand'");
    await project.query('INSERT INTO skills (id) VALUES (50)');
    await project.query('INSERT INTO can VALUES (1, 50)');
    const before = await project.query('SELECT * FROM clerks');

    const edited = office('ola: { id: 1, name: Olga, password: pear, desk: back, skills: [filing] }');
    expect(await load(edited)).to.include('1 row differs from its record: clerk__ola (name, password, desk, skills).');
    const shown = await load(edited, { update: true, dryRun: true });
    expect(shown).to.match(/DELETE FROM .can[^]*UPDATE .clerks.*'hash\(pear\)'[^]*Would update 1 row/);
    expect(await project.query('SELECT * FROM clerks')).to.deep.equal(before);

    expect(await update(edited)).to.include('Updated 1 row');
    const changed = { name: 'Olga', password: 'hash(pear)', deskId: 2 };
    expect(await project.query('SELECT * FROM clerks')).to.deep.equal([{ ...before[0], ...changed }]);
    expect(await column('SELECT * FROM can ORDER BY 2')).to.deep.equal(['1 2', '1 50']);
    expect(await update(edited)).to.include('Updated 0 rows');
    expect(await load(edited)).not.to.include('--update');
  });

  it('lets rows swap unique values, hand them to new rows, and leave a list', async () => {
    await load(
      office('a: { id: 1, best: sums }\nb: { id: 2, best: filing }', {
        'desks.yml': 'front: { id: 1, code: F, clerks: [a, b] }\nback: { id: 2, code: B }',
      }),
    );
    await update(
      office('a: { id: 1, best: extra }\nb: { id: 2, best: sums }\nc: { id: 3, best: filing }', {
        'desks.yml': 'front: { id: 1, code: B, clerks: [b] }\nback: { id: 2, code: F }',
        'more/skills.yml': 'extra: { id: 4, clerks: [b] }',
      }),
    );
    expect(await column('SELECT id, code FROM desks ORDER BY 1')).to.deep.equal(['1 B', '2 F']);
    expect(await column('SELECT id, "bestId", "deskId" FROM clerks ORDER BY 1')).to.deep.equal(['1 4', '2 1 1', '3 2']);
  });

  it('keeps a link that the other side lists, and changes nothing if one update fails', async () => {
    const files = office('a: { id: 1, name: A, skills: [] }', { 'skills.yml': 'sums: { id: 1, clerks: [a] }' });
    await load(files);
    expect(await update(files)).to.include('Updated 0 rows');
    await project.query("INSERT INTO desks (id, code) VALUES (50, 'X')");
    const edited = { ...files, 'desks.yml': 'front: { id: 1, code: G }\nback: { id: 2, code: X }' };
    expect((await failureOf(update(edited), 'DATABASE_ERROR')).message).to.match(/desks\.yml:2 +Updating desk__back/);
    expect(await column('SELECT code FROM desks ORDER BY id')).to.deep.equal(['F', 'B', 'X']);
  });

  it('follows a hook that queries, and stores no plain password without hooks', async () => {
    const clerks = (password: string) => ({ 'clerks.yml': `a: { id: 1, name: Asks, password: ${password} }` });
    await load(clerks('plum'));
    expect(await load(clerks('plum'))).not.to.include('--update');
    await update(clerks('pear'));
    expect(await column('SELECT password FROM clerks')).to.deep.equal(['hash(pear)']);
    await project.query(`UPDATE clerks SET password = '${sha('pear')}'`);
    expect(await update(clerks('fig'), { hooks: false })).to.match(/Left as they are.*Clerk\.password/);
    expect(await column('SELECT password FROM clerks')).to.deep.equal([sha('pear')]);
  });

  it('makes a new salted hash only for a new password, wherever that can be told', async () => {
    const logins = (password: string) => ({
      'logins.yml': ['column', 'method', 'digest', 'unknown']
        .map((scheme, index) => `${scheme}: { id: ${index + 1}, scheme: ${scheme}, password: ${password} }`)
        .join('\n'),
    });
    const rows = () => project.query('SELECT * FROM logins ORDER BY id');
    await load(logins('plum'));
    const before = await rows();
    expect(await load(logins('plum'))).not.to.include('--update');
    expect(await update(logins('plum'))).to.match(/Updated 0 rows\.\nHashed anew.*Login\.passwordHash/);
    expect((await rows()).slice(0, 3)).to.deep.equal(before.slice(0, 3));

    expect(await load(logins('pear'))).to.include('3 rows differ');
    await update(logins('pear'));
    const after = await rows();
    expect(after.map(({ token }) => token)).to.deep.equal(before.map(({ token }) => token));
    const [salt, digest] = after[2].passwordHash.split(':');
    expect(digest).to.equal(sha(`${salt}pear`));
    expect(after[0].passwordHash).to.equal(stretched('pear', after[0].salt));
    for (const { passwordHash } of [after[1], after[3]])
      expect(
        Object.assign(new Login(), { passwordHash: passwordHash.replace('~', '') }).checkPassword('pear'),
      ).to.equal(true);
  });

  it('sees no difference in what the database respells or a template counts from now', async () => {
    const samples = (sealed: string, days: number) => ({
      'samples.yml': `
        fixed: { at: 2020-01-02 03:04:05.678, day: 2020-01-02, clock: '9:30', ratio: 3.14159265, price: 5, isOn: yes, data: { b: 1, a: 2 }, sealed: ${sealed} }
        moving: { at: <%= ago(${days}, 'days') %>, ratio: <%= Math.random() %> }`,
    });
    const rows = () => project.query('SELECT * FROM samples ORDER BY id');
    await load(samples('one', 3));
    const before = await rows();
    expect(await load(samples('one', 3))).not.to.include('--update');
    expect(await update(samples('one', 3))).to.include('Updated 0 rows');
    expect(await rows()).to.deep.equal(before);
    expect(await update(samples('two', 30))).to.include('Updated 2 rows: sample__fixed (sealed), sample__moving (at).');
  });

  it('applies a small edit of a float, and sees none where the column only rounds', async () => {
    const gauges = (level: string) => ({ 'gauges.yml': `one: { id: 1, wide: ${level}, narrow: ${level} }` });
    await load(gauges('52.52'));
    expect(await update(gauges('52.5204'))).to.include('gauge__one (wide, narrow)');
    expect(await column('SELECT wide, narrow FROM gauges')).to.deep.equal(['52.5204 52.5204']);
    for (const level of ['3.14159265358', '1234567.891', '0.000012345678']) {
      await update(gauges(level));
      expect(await update(gauges(level))).to.include('Updated 0 rows');
    }
  });

  it('never adds a row with no key again in silence, and updates it once its file says match', async () => {
    const rooms = (wing: string, header = '') => ({
      'a.yml': `entity: Room\nprocessor: room\n${header}\nitems:\n  attic: { name: a, wing: e, needs: '@any' }\n  hall: { name: h, wing: ${wing} }`,
      'b.yml': 'entity: Skill\nitems:\n  any:',
      'room.js': 'exports.default = class { postProcess(_, room) { room.wing = room.wing.toUpperCase(); } };',
    });
    await load(rooms('w'));
    expect(await load(rooms('w'))).to.equal('Loaded 0 fixtures. 3 fixtures had a row already.\n');
    expect((await failureOf(update(rooms('n')), 'CONFLICT')).message).to.match(/room__hall[^]*match: name/);
    expect(await load(rooms('n'), { dryRun: true })).to.match(/perhaps a second time: room__hall\.\n.*match/);
    await update({ ...rooms('n', '_fixture: { match: name }'), 'b.yml': 'entity: Skill\nitems:\n  any: { id: 77 }' });
    expect(await column('SELECT name, wing, "needsId" FROM rooms ORDER BY id')).to.deep.equal(['a E 77', 'h N']);
  });

  it('moves a branch of a tree with all that is below it', async () => {
    const records = (parent: string) =>
      `root: { id: 1 }\na: { id: 2, parent: root }\nb: { id: 3, parent: ${parent} }\nleaf: { id: 4, parent: b }`;
    const files = (parent: string) => Object.fromEntries(trees.map(({ name }) => [`${name}.yml`, records(parent)]));
    await load(files('root'));
    await update(files('a'));
    for (const tree of trees) {
      const below = await project.dataSource.getTreeRepository(tree).findDescendants({ id: 2 });
      expect(
        below.map(({ id }) => id),
        tree.name,
      ).to.have.members([2, 3, 4]);
    }
  });
});
