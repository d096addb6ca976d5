import { expect } from 'chai';
import {
  Column,
  Entity,
  ManyToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  Tree,
  TreeChildren,
  TreeParent,
  UpdateDateColumn,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { ID_MODES, loadLikeSave } from './support';

const TYPES = ['closure-table', 'materialized-path', 'nested-set'] as const;

function treeOf(type: (typeof TYPES)[number], name: string, key: PropertyDecorator): any {
  class Node {
    @key id!: any;
    @Column('varchar') name!: string;
    @TreeParent() parent!: Node;
    @TreeChildren() children!: Node[];
    @ManyToOne(() => Node) favourite!: Node;
  }
  Object.defineProperty(Node, 'name', { value: name });
  Entity(name)(Node);
  Tree(type)(Node);
  return Node;
}

/** `root(a(a1) b)`. */
const outline = ({ name, children }: any): string =>
  children.length > 0 ? `${name}(${children.map(outline).sort().join(' ')})` : name;

// A child comes before its parent, one link is stated from above, and the root is in a cycle with a leaf.
const NODES = `
  a1: { name: a1, parent: a }
  root: { name: root, favourite: a1 }
  a: { name: a, parent: root }
  b: { name: b, parent: root, children: [b1] }
  b1: { name: b1 }
`;

onEachEngine('trees', (engine) => {
  const models = TYPES.map((type) => {
    const prefix = type.split('-')[0]!;
    const Keyed = treeOf(type, `${prefix}_keyed`, PrimaryColumn('int'));
    const Counted = treeOf(type, `${prefix}_counted`, PrimaryGeneratedColumn());
    const Random = treeOf(type, `${prefix}_random`, PrimaryGeneratedColumn('uuid'));
    UpdateDateColumn()(Counted.prototype, 'updatedAt');
    return { type, Keyed, Counted, Random };
  });
  const project = useProject(
    engine,
    models.flatMap(({ Keyed, Counted, Random }) => [Keyed, Counted, Random]),
  );

  for (const { type, Keyed, Counted, Random } of models) {
    describe(`as a ${type}`, () => {
      it('leaves the rows that save() leaves', async () => {
        const fixtures = await project.scoped({
          [`${Keyed.name}.csv`]: '_label,id,name,parent\nroot,1,root,\na,2,a,root\nb,3,b,root\na1,4,a1,a',
        });
        await loadLikeSave(project, fixtures, Keyed.name, async (manager) => {
          const save = (id: number, name: string, parent?: object) =>
            manager.save(Object.assign(new Keyed(), { id, name, parent }));
          const root = await save(1, 'root');
          const a = await save(2, 'a', root);
          await save(3, 'b', root);
          await save(4, 'a1', a);
        });
      });

      for (const [Node, key] of [
        [Counted, 'integer'],
        [Random, 'uuid'],
      ]) {
        for (const ids of ID_MODES) {
          it(`grows over several loads and a save(), with ${ids} ${key} ids`, async () => {
            const { load } = await project.scoped({ [`${Node.name}.yml`]: NODES }, { ids });
            const repository = project.dataSource.getTreeRepository<any>(Node);
            const a1 = await load(`${Node.name}__a1`);
            await repository.save(Object.assign(new Node(), { name: 'own', parent: { id: (a1 as any).id } }));
            const b1 = await load(`${Node.name}__b1`);
            await load(Node.name);
            expect((await repository.findTrees()).map(outline)).to.deep.equal(['root(a(a1(own)) b(b1))']);
            expect((await repository.findAncestors(b1)).map(({ name }) => name)).to.have.members(['root', 'b', 'b1']);
          });
        }
      }

      it('places over a hundred rows, and keeps their update dates', async () => {
        const rows = Array.from(
          { length: 101 },
          (_, n) => `n${n},n${n},${n ? `n${(n - 1) >> 1}` : ''},2020-01-01 00:00 UTC`,
        );
        const { load } = await project.scoped({
          [`${Counted.name}.csv`]: `_label,name,parent,updatedAt\n${rows.join('\n')}`,
        });
        const nodes: any[] = await load(Counted);
        const repository = project.dataSource.getTreeRepository<any>(Counted);
        expect(await repository.countDescendants(nodes[0])).to.equal(101);
        expect(await repository.countAncestors(nodes[100])).to.equal(7);
        expect([...new Set((await repository.find()).map((node) => node.updatedAt.toISOString()))]).to.deep.equal([
          '2020-01-01T00:00:00.000Z',
        ]);
      });
    });
  }

  it('refuses a second root of a nested set, as save() does, and leaves no row of it', async () => {
    const { load } = await project.scoped({ 'nested_counted.yml': 'one: { name: one }\ntwo: { name: two }' });
    await load('nested_counted__one');
    const { message } = await failureOf(load('nested_counted__two'), 'DATABASE_ERROR');
    expect(message).to.include('nested_counted__two').and.include('only one root');
    expect(await project.counts()).to.deep.equal({ nested_counted: 1 });
  });
});

@Entity('sites')
class Site {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') homeId!: number;
  @ManyToOne(() => Page) home!: any;
}

@Entity('pages')
@Tree('materialized-path')
class Page {
  @PrimaryColumn('int') id!: number;
  @TreeParent() parent!: Page;
  @ManyToOne(() => Site, { nullable: false }) site!: Site;
}

onEachEngine('a tree inside a cycle of NOT NULL keys', (engine) => {
  const project = useProject(engine, [Site, Page]);

  for (const first of ['site__main', 'page__leaf', 'page__root']) {
    it(`gets its paths from the root down, starting from ${first}`, async () => {
      const { load } = await project.scoped({
        'sites.yml': 'main: { home: leaf }',
        'pages.yml':
          'leaf: { id: 3, parent: mid, site: main }\nroot: { id: 1, site: main }\nmid: { id: 2, parent: root, site: main }',
      });
      await load(first);
      const rows = await project.query('SELECT "mpath" FROM "pages" ORDER BY "id"');
      expect(rows.map(({ mpath }) => mpath)).to.deep.equal(['1.', '1.2.', '1.2.3.']);
    });
  }
});
