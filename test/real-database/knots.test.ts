import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { rowCounts } from '../support/forum';

const number = { type: Number } as const;
const Node = new EntitySchema<any>({
  name: 'nodes',
  columns: { id: { ...number, primary: true }, nextId: number, ownerId: number },
  relations: { next: { type: 'many-to-one', target: 'nodes', joinColumn: { name: 'nextId' } } },
});

onEachEngine(
  'a cycle of NOT NULL keys that is saved while checks pause',
  (engine) => {
    const project = useProject(engine, [Node], { synchronize: false });
    before(async () => {
      await project.query('CREATE TABLE owners (id int PRIMARY KEY)');
      await project.query(`CREATE TABLE nodes (id int PRIMARY KEY, "nextId" int NOT NULL, "ownerId" int NOT NULL,
        FOREIGN KEY ("nextId") REFERENCES nodes (id), FOREIGN KEY ("ownerId") REFERENCES owners (id))`);
    });

    it('must satisfy a foreign key that no entity declares', async () => {
      const { load } = await project.scoped({
        'nodes.yml': 'a: { id: 1, next: b, ownerId: 7 }\nb: { id: 2, next: a, ownerId: 7 }',
      });
      expect((await failureOf(load('nodes'), 'DATABASE_ERROR')).message).to.contain('no row of owners');
      expect(await rowCounts(project, 'nodes')).to.eql({});
      await project.query('INSERT INTO owners VALUES (7)');
      await load('nodes');
      expect(await rowCounts(project, 'nodes')).to.eql({ nodes: 2 });
    });
  },
  engines.filter(({ family }) => family !== 'postgres'),
);
