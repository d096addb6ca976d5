import { expect } from 'chai';
import { AfterInsert, BeforeInsert, Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { entity, id, text } from './shop';

let runs = 0;

@Entity('articles')
class Article {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') slug!: string;
  @Column('varchar') title!: string;
  @Column('varchar') email!: string;

  @BeforeInsert() complete() {
    runs++;
    this.slug ??= `about ${this.title.toLowerCase()}`;
    this.email = `${this.email}`.toUpperCase();
  }
}

@Entity('tickets')
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') token!: string;
  @Column('varchar') subject!: string;

  @BeforeInsert() complete() {
    runs++;
    if (!this.token) this.token = 'from the hook';
  }
}

const welcomed: string[] = [];

@Entity('clubs')
class Club {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;

  @AfterInsert() welcome() {
    welcomed.push(this.name);
  }
}

@Entity('accounts')
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') password!: string;
  @ManyToOne(() => Club, { nullable: false }) club!: Club;

  @BeforeInsert() hash() {
    runs++;
    this.password = `hash of ${this.password.length} for ${this.club.name}`;
  }
}

const Member = entity('Member', { id, code: text(), name: text(), created_at: { type: Date } });
const Streak = entity(
  'Streak',
  { memberId: { type: 'int', primary: true }, days: { type: 'int' }, best: { type: 'int' } },
  { member: { type: 'one-to-one', target: 'Member', joinColumn: { name: 'memberId' } } },
);

const STREAK = 'INSERT INTO streaks ("memberId", days, best) VALUES (NEW.id, 0, 0)';
const TRIGGERS = {
  postgres: [
    `CREATE FUNCTION streak() RETURNS trigger AS $$ BEGIN ${STREAK}; RETURN NEW; END $$ LANGUAGE plpgsql`,
    'CREATE TRIGGER streak AFTER INSERT ON members FOR EACH ROW EXECUTE FUNCTION streak()',
    'CREATE FUNCTION code() RETURNS trigger AS $$ BEGIN NEW.code = coalesce(NEW.code, upper(NEW.name)); RETURN NEW; END $$ LANGUAGE plpgsql',
    'CREATE TRIGGER code BEFORE INSERT ON members FOR EACH ROW EXECUTE FUNCTION code()',
  ],
  mysql: [
    `CREATE TRIGGER streak AFTER INSERT ON members FOR EACH ROW ${STREAK}`,
    "CREATE TRIGGER code BEFORE INSERT ON members FOR EACH ROW SET NEW.code = coalesce(nullif(NEW.code, ''), upper(nullif(NEW.name, '')))",
  ],
  sqlite: [`CREATE TRIGGER streak AFTER INSERT ON members BEGIN ${STREAK}; END`],
};

onEachEngine('create(Entity) with hooks and triggers', (engine) => {
  const project = useProject(engine, [Article, Ticket, Club, Account, Member, Streak]);
  const open = () => project.scoped({}, { path: undefined });
  before(async () => {
    for (const sql of TRIGGERS[engine.family]) await project.query(sql);
  });

  it('leaves a column to the hook that fills it, which runs once', async () => {
    const { create } = await open();
    runs = 0;
    await create(Ticket);
    expect(await project.query('SELECT token, subject FROM tickets')).to.deep.equal([
      { token: 'from the hook', subject: 'Subject 1' },
    ]);
    expect(runs).to.equal(1);
  });

  it('gives a plain created_at the time of the option now', async () => {
    const now = new Date('2026-03-04T05:06:07Z');
    const { create } = await project.scoped({}, { path: undefined, now });
    expect((await create(Member)).created_at).to.deep.equal(now);
  });

  it('gives a hook the values that it reads', async () => {
    const { create, createMany } = await open();
    await create(Article);
    expect(await project.query('SELECT slug, email FROM articles')).to.deep.equal([
      { slug: 'about article 1', email: 'ARTICLE1@EXAMPLE.COM' },
    ]);
    runs = 0;
    await createMany(Article, 3);
    expect(runs).to.equal(3);
  });

  it("runs no other row's hook again while it learns what a hook reads", async () => {
    const { createMany } = await open();
    runs = welcomed.length = 0;
    const accounts = await createMany(Account, 3);
    expect(welcomed).to.deep.equal(['Club 1']);
    expect(runs).to.equal(4);
    const rows = await project.query('SELECT password FROM accounts');
    expect(rows.map(({ password }) => password)).to.deep.equal(accounts.map(({ password }) => password));
    for (const { password } of accounts) expect(password).to.match(/^hash of \d+ for Club 1$/);
  });

  if (engine.family !== 'sqlite')
    it('leaves a column to the trigger that fills it', async () => {
      await (await open()).create(Member);
      expect(await project.query('SELECT code, name FROM members')).to.deep.equal([
        { code: 'MEMBER 1', name: 'Member 1' },
      ]);
    });

  it("takes the row that a trigger makes for the parent, and only once for an earlier call's parent", async () => {
    const { create, createMany } = await open();
    await createMany(Streak, 2, { days: 5 });
    const member = await create(Member);
    await create(Streak, { member, days: 5 });
    await failureOf(create(Streak, { member }), 'DATABASE_ERROR');
    expect(await project.query('SELECT days, best FROM streaks')).to.deep.equal(Array(3).fill({ days: 5, best: 0 }));
  });
});

onEachEngine(
  'create(Entity) with the types and constraints of a migration',
  (engine) => {
    const types =
      'interval inet cidr macaddr money tsvector xml point box circle int4range daterange bytea time timetz timestamptz real bit';
    const Odd = entity('Odd', {
      id,
      ...Object.fromEntries(types.split(' ').map((type) => [type, { type, name: `a_${type}` }])),
    });
    const Stay = entity('Stay', {
      id,
      room: text(),
      zip: text(),
      mood: text(),
      memberId: { type: 'int' },
      starts: { type: 'date' },
      ends: { type: 'date' },
    });
    const Prime = entity(
      'Prime',
      { id, value: { type: 'int' } },
      {},
      { checks: [{ name: 'sevens', expression: 'value % 7 = 0' }] },
    );
    const project = useProject(engine, [Odd, Stay, Prime, Member]);

    it('fits domains, enums, patterns and foreign keys that no entity declares', async () => {
      await project.query(`CREATE DOMAIN zip AS text CHECK (VALUE ~ '^[0-9]{5}$')`);
      await project.query(`CREATE TYPE mood AS ENUM ('calm', 'cross')`);
      await project.query(`ALTER TABLE stays ALTER zip TYPE zip, ALTER mood TYPE mood USING mood::mood,
        ADD CHECK (room LIKE 'R-%'), ADD CHECK (ends > starts), ADD FOREIGN KEY ("memberId") REFERENCES members`);
      const { create, createMany } = await project.scoped({}, { path: undefined });
      await createMany(Odd, 2);
      await create(Stay);
      await create(Stay, { starts: '2031-05-05' });
      expect(await project.counts()).to.deep.equal({ odds: 2, stays: 2, members: 2 });
    });

    it('names a CHECK that it cannot meet, and shows the override', async () => {
      const { create } = await project.scoped({}, { path: undefined });
      const { message } = await failureOf(create(Prime), 'DATABASE_ERROR');
      expect(message).to.include('"sevens"').and.include('create(Prime, { value: … })');
      expect((await create(Prime, { value: 14 })).value).to.equal(14);
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
