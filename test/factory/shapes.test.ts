import { expect } from 'chai';
import { Column, Entity, PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { entity, id, owner, text } from './shop';

@Entity('folders')
@Tree('closure-table')
class Folder {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @TreeParent() parent!: Folder;
  @TreeChildren() children!: Folder[];
}

@Entity('topics')
@Tree('nested-set')
class Topic {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @TreeParent() parent!: Topic;
  @TreeChildren() children!: Topic[];
}

const by = (target: string, name: string) => ({ type: 'many-to-one', target, joinColumn: { name } });
const Ship = entity('Ship', { id, captainId: { type: 'int' } }, { captain: by('Sailor', 'captainId') });
const Sailor = entity('Sailor', { id, shipId: { type: 'int' } }, { ship: by('Ship', 'shipId') });
const Shelf = entity('Shelf', { room: text(20, { primary: true }), row: { type: 'int', primary: true } });
const Book = entity('Book', { id }, { shelf: owner('Shelf') });
const Reader = entity('Reader', { id, name: text() });
const Loan = entity('Loan', { id, days: { type: 'int' } }, { reader: owner('Reader'), book: owner('Book') });

onEachEngine('create(Entity) on other shapes of model', (engine) => {
  const project = useProject(engine, [Folder, Topic, Ship, Sailor, Shelf, Book, Reader, Loan]);

  it('closes a cycle of NOT NULL keys', async () => {
    const { create } = await project.scoped({ 'readers.yml': 'ann: { name: Ann }' });
    const ship = await create(Ship);
    expect(await project.query('SELECT id, "shipId" FROM sailors')).to.deep.equal([
      { id: ship.captainId, shipId: ship.id },
    ]);
  });

  it('places nested rows in a tree', async () => {
    const { create } = await project.scoped({}, { path: undefined });
    const root = await create(Folder, { children: [{ children: [{}] }, {}] });
    expect(await project.dataSource.getTreeRepository(Folder).countDescendants(root)).to.equal(4);
  });

  it('asks for a parent when a nested set has its root', async () => {
    const { create } = await project.scoped({}, { path: undefined });
    const parent = await create(Topic);
    expect((await failureOf(create(Topic), 'DATABASE_ERROR')).message).to.include('create(Topic, { parent: … })');
    await create(Topic, { parent });
    expect(await project.dataSource.getTreeRepository(Topic).countDescendants(parent)).to.equal(2);
  });

  it('makes the rows of a join entity for a list, with parents that have composite keys', async () => {
    const { create } = await project.scoped({}, { path: undefined });
    await create(Reader, { books: [await create(Book), {}] });
    expect(await project.counts()).to.deep.equal({ shelfs: 1, books: 2, readers: 1, loans: 2 });
  });
});
