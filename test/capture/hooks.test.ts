import { expect } from 'chai';
import { BeforeInsert, Column, Entity, type InsertEvent, PrimaryColumn } from 'typeorm';
import { extract, migrate } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { filesIn } from './support';

let prepare: (login: any) => unknown;

@Entity('logins')
class Login {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') name!: string;
  @Column('varchar') code!: string;
  @Column('varchar', { nullable: true }) note!: string;
  @Column('varchar', { nullable: true })
  get motto(): string {
    return (this as any).kept;
  }
  set motto(motto: string) {
    (this as any).kept = motto && `${motto}!`;
  }
  @BeforeInsert() prepare() {
    return prepare(this);
  }
}

@Entity('audits')
class Audit {
  @PrimaryColumn('int') id!: number;
}

onEachEngine('capture of entities with hooks', (engine) => {
  const project = useProject(engine, [Login, Audit]);
  afterEach(async () => {
    project.dataSource.subscribers.length = 0;
    await project.query('DELETE FROM "logins"');
  });

  async function captured() {
    await project.query(`INSERT INTO "logins" ("id", "name", "code", "motto") VALUES (1, 'Ann', 'hashed', 'Go!')`);
    const rows = await project.query('SELECT * FROM "logins"');
    const folder = folderWith({ 'logins.yml': '' });
    const fixtures = project.fixtures(folder);
    await extract(fixtures, { entity: 'Login', where: { id: 1 }, name: 'ann' });
    expect(await project.counts()).to.deep.equal({ logins: 1 });
    await project.query('DELETE FROM "logins"');
    await fixtures.isolate(async () => {
      await fixtures.load('login__ann');
      expect(await project.query('SELECT * FROM "logins"')).to.deep.equal(rows);
    });
    return filesIn(folder)['logins.yml']!;
  }

  it('writes as raw just what a helper or a setter changes', async () => {
    prepare = async (login) => {
      await new Promise(setImmediate);
      login.code = `hash(${login.code})`;
      if (login.note === undefined) login.note = 'made up';
    };
    expect(await captured()).to.equal(
      'ann:\n  id: 1\n  name: Ann\n  code: !raw hashed\n  note: !raw null\n  motto: !raw Go!\n',
    );
  });

  const audit = { id: 1 };
  const WRITERS: Record<string, (event: InsertEvent<Login>) => Promise<unknown>> = {
    "the event's manager": ({ manager }) => manager.save(Audit, { ...audit }),
    "the event's runner": ({ queryRunner }) => queryRunner.query('INSERT INTO audits VALUES (1)'),
    'a repository': () => project.dataSource.getRepository(Audit).insert({ ...audit }),
    'the DataSource': () => project.dataSource.query('INSERT INTO audits VALUES (1)'),
  };
  for (const [way, write] of Object.entries(WRITERS)) {
    it(`sends nothing that a hook writes through ${way}, and then trusts no column`, async () => {
      prepare = () => undefined;
      project.dataSource.subscribers.push({
        listenTo: () => Login,
        async beforeInsert(event) {
          await write(event);
          event.entity.code += ' again';
        },
      });
      expect(await captured()).to.include('name: !raw Ann');
    });
  }

  it('lets migrate drop the key that no hook reads, and name the column that no hook fills', async () => {
    prepare = (login) => (login.code = `hash(${login.plain})`);
    const folder = folderWith({ 'logins.yml': 'ann:\n  id: 1\n  plain: x\n  gone: y\n' });
    const result = await migrate(project.fixtures(folder));
    expect(result).to.deep.include({ dropped: ['Login.gone'], missing: ['Login.name'] });
    expect(filesIn(folder)['logins.yml']).to.equal('ann:\n  id: 1\n  plain: x\n');
  });
});
