import 'reflect-metadata';
import { expect } from 'chai';
import {
  BeforeInsert,
  ChildEntity,
  Column,
  DeleteDateColumn,
  Entity,
  ForeignKey,
  Generated,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  TableInheritance,
  Tree,
  TreeChildren,
  TreeParent,
  VersionColumn,
} from 'typeorm';
import { extract, migrate, record } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { expectFiles, filesIn } from './support';

@Entity('animals')
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Animal {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToMany(() => Animal) @JoinTable({ name: 'friends' }) friends!: Animal[];
}

@ChildEntity('dog')
class Dog extends Animal {
  @Column('int', { nullable: true }) tricks!: number;
}

@Entity('collars')
class Collar {
  @PrimaryColumn('int') animalId!: number;
  @OneToOne(() => Animal) @JoinColumn({ name: 'animalId' }) animal!: Animal;
}

@Entity('folders')
@Tree('closure-table')
class Folder {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @TreeParent() parent!: Folder;
  @TreeChildren() children!: Folder[];
}

@Entity('shelves')
class Shelf {
  @PrimaryColumn('varchar', { length: 20 }) room!: string;
  @PrimaryColumn('int') number!: number;
}

const shout = (book: Book) => (book.motto += '!');

@Entity('books')
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') title!: string;
  @Column('varchar') motto!: string;
  @Column('boolean') lent!: boolean;
  @Column('varchar', { nullable: true }) cover: string | null = 'soft';
  @Column('uuid') @Generated('uuid') publicId!: string;
  @VersionColumn() version!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
  @ManyToOne(() => Shelf) shelf!: Shelf;
  @ManyToOne(() => Folder) @JoinColumn({ name: 'folder' }) folder!: Folder;
  @Column('int', { nullable: true }) @ForeignKey(() => Animal) chewerId!: number;
  @BeforeInsert() prepare() {
    shout(this);
  }
}

@Entity('nodes')
class Node {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') nextId!: number;
  @ManyToOne(() => Node) next!: Node;
}

onEachEngine('capturing real models', (engine) => {
  const project = useProject(engine, [Animal, Dog, Collar, Folder, Shelf, Book, Node]);
  const capture = { raw: ['Book.motto'] };

  it('writes inheritance, trees, composite and shared keys, and keys with no relation', async () => {
    const folder = folderWith({ 'books.yml': '' });
    const fixtures = await project.scoped(folder, { capture });
    const { manager } = project.dataSource;
    const save = (entity: any, values: object): any => manager.save(manager.create(entity, values));
    let [book, rex]: any[] = [];
    await record(fixtures, async () => {
      rex = await save(Dog, { name: 'Rex', tricks: 2 });
      await save(Collar, { animal: await save(Animal, { name: 'Tom', friends: [rex] }) });
      const inner = await save(Folder, { name: 'Inner', parent: await save(Folder, { name: 'Top' }) });
      const shelf = await save(Shelf, { room: 'Hall', number: 2 });
      book = await save(Book, {
        title: 'Emma',
        motto: 'Read',
        lent: false,
        cover: null,
        shelf,
        folder: inner,
        chewerId: rex.id,
      });
      await manager.softDelete(Book, book.id);
    });
    expectFiles(folder, {
      'animals.yml': `rex:\n  kind: dog\n  id: ${rex.id}\n  name: Rex\n  tricks: 2\n\ntom:\n  name: Tom\n  friends: [rex]\n`,
      'collars.yml': 'tom_collar_1:\n  animal: tom\n',
      'folders.yml': 'top:\n  name: Top\n\ninner:\n  name: Inner\n  parent: top\n',
      'shelves.yml': 'shelf_hall_2:\n  room: Hall\n  number: 2\n',
    });
    const [counts, { deletedAt }] = [
      await project.counts(),
      await manager.findOneOrFail(Book, { where: { id: book.id }, withDeleted: true }),
    ];
    expect((await extract(fixtures, { entity: Book })).files).to.deep.equal([]);
    expect((await extract(fixtures, { entity: Dog })).files).to.deep.equal([]);

    await fixtures.clear();
    await fixtures.loadAll();
    expect(await project.counts()).to.deep.equal(counts);
    const loaded: any = await fixtures.load('book__emma');
    expect(loaded).to.deep.include({
      motto: 'Read!',
      cover: null,
      publicId: book.publicId,
      chewerId: rex.id,
      deletedAt,
      version: 1,
    });
    expect([loaded.shelf.room, loaded.folder.parent.name]).to.deep.equal(['Hall', 'Top']);
  });

  it('writes a cycle of NOT NULL keys', async () => {
    const source = await project.scoped({ 'nodes.yml': 'a: { id: 1, next: b }\nb: { id: 2, next: a }' });
    await source.loadAll();
    const folder = folderWith({});
    await extract(project.fixtures(folder), { entity: Node, where: { id: 1 } });
    expect(
      Object.values(filesIn(folder))
        .join()
        .match(/next: node_/g),
    ).to.have.length(2);
    await source.clear();
    const [first]: any = await project.fixtures(folder).load(Node);
    expect(first.next.next).to.equal(first);
  });

  it('says so when it cannot tell whether a migration set a new required column', async () => {
    const folder = folderWith({
      'books.yml': 'a: { title: A, motto: x }\nb: { title: B, motto: y }\n',
      'migrations/1-lend.cjs': `exports.up = ({ manager }) => manager.update('Book', { title: 'A' }, { lent: true });`,
    });
    expect((await migrate(project.fixtures(folder))).notes.join()).to.contain('Book.lent is new and required');
    expectFiles(folder, {
      'books.yml': 'a: { title: A, motto: x, lent: true }\nb: { title: B, motto: y, lent: false }\n',
    });
  });
});
