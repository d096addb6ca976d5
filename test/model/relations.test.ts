import { expect } from 'chai';
import {
  Column,
  DeleteDateColumn,
  Entity,
  EntitySchema,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  RelationId,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';
import { expectSame, loadLikeSave } from './support';

@Entity('publishers')
class Publisher {
  @PrimaryColumn('int') id!: number;
  @OneToMany(() => Imprint, (imprint) => imprint.publisher, { eager: true }) imprints!: Imprint[];
}

@Entity('imprints')
class Imprint {
  @PrimaryColumn('int') id!: number;
  @DeleteDateColumn() deletedAt!: Date;
  @ManyToOne(() => Publisher, (publisher) => publisher.imprints) publisher!: Publisher;
}

@Entity('topics')
class Topic {
  @PrimaryColumn('int') id!: number;
  @Column('varchar', { unique: true }) slug!: string;
  @ManyToMany(() => Book, (book) => book.topics) books!: Book[];
}

@Entity('authors')
class Author {
  @PrimaryColumn('int') id!: number;
  @OneToMany(() => Book, (book) => book.author, { lazy: true }) books!: Promise<Book[]>;
  @ManyToMany(() => Author, (author) => author.followers) @JoinTable() follows!: Author[];
  @ManyToMany(() => Author, (author) => author.follows) followers!: Author[];
}

@Entity('covers')
class Cover {
  @PrimaryColumn('int') id!: number;
  @OneToOne(() => Book, (book) => book.cover) @JoinColumn() book!: any;
}

@Entity('books')
class Book {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Author, (author) => author.books, { lazy: true }) author!: Promise<Author>;
  @ManyToOne(() => Publisher, { eager: true }) publisher!: Publisher;
  @OneToOne(() => Cover, (cover) => cover.book, { eager: true }) cover!: Cover;
  @ManyToMany(() => Topic, (topic) => topic.books, { eager: true })
  @JoinTable({
    name: 'shelving',
    joinColumn: { name: 'volume' },
    inverseJoinColumn: { name: 'subject', referencedColumnName: 'slug' },
  })
  topics!: Topic[];
  @RelationId((book: Book) => book.topics) topicIds!: unknown[];
  @RelationId((book: Book) => book.cover) coverId!: number;
  @RelationId((book: Book) => book.publisher) publisherKey!: number;
}

const FILES = {
  'publishers.yml': 'acme: { id: 1 }',
  'imprints.yml': 'live: { id: 1, publisher: acme }\ngone: { id: 2, publisher: acme, deletedAt: 2020-01-01 }',
  'topics.yml': 'art: { id: 1, slug: art }\nlaw: { id: 2, slug: law }\nwar: { id: 3, slug: war, books: [bare] }',
  'covers.yml': 'red: { id: 1, book: full }',
  'books.yml': 'full: { id: 1, publisher: acme, topics: [art, law] }\nbare: { id: 2 }\nsigned: { id: 3, author: ann }',
  'authors.yml': `
    ann: { id: 1 }
    bob: { id: 2, follows: [bob, cy], followers: [cy] }
    cy: { id: 3, follows: [bob] }
    di: { id: 4, books: [] }
  `,
};

onEachEngine('relations', (engine) => {
  const project = useProject(engine, [Publisher, Imprint, Topic, Author, Cover, Book]);
  const findBook = (id: number) => project.dataSource.manager.findOneBy(Book, { id });

  it('fills a custom join table as save() does', async () => {
    await loadLikeSave(project, await project.scoped(FILES), 'book__full', async (manager) => {
      const topics = await manager.save(Topic, [
        { id: 1, slug: 'art' },
        { id: 2, slug: 'law' },
      ]);
      await manager.save(Book, { id: 1, topics, publisher: await manager.save(Publisher, { id: 1 }) });
    });
  });

  it('fills it from the inverse side too', async () => {
    await (await project.scoped(FILES)).load('topic__war');
    expect(await project.query('SELECT * FROM "shelving"')).to.deep.equal([{ volume: 2, subject: 'war' }]);
  });

  it('gives eager relations and relation ids as find() does, with rows of earlier loads and none that is deleted', async () => {
    const { load } = await project.scoped(FILES);
    expectSame(await load('book__bare'), await findBook(2));
    expectSame(await load('book__full'), await findBook(1));
    await load('imprints', 'covers');
    const book: any = await load('book__full');
    expectSame(book, await findBook(1));
    expect([book.publisher.imprints.length, book.cover.id]).to.deep.equal([1, 1]);
  });

  it('serves a lazy relation that the fixture names without a query, and loads any other on demand', async () => {
    const { load } = await project.scoped(FILES);
    const [book, di]: any[] = await load('book__signed', 'author__di');
    const statements = await project.statementsOf(async () => {
      expect(await book.author)
        .to.be.instanceOf(Author)
        .and.include({ id: 1 });
      expect(await di.books).to.deep.equal([]);
    });
    expect(statements).to.deep.equal([]);
    expect((await (await book.author).books).map(({ id }: Book) => id)).to.deep.equal([3]);
  });

  it('keeps the direction of a many-to-many with itself, and writes a pair that both sides list once', async () => {
    const bob = await loadLikeSave(project, await project.scoped(FILES), 'author__bob', async (manager) => {
      await manager.save(Author, [{ id: 2 }, { id: 3 }]);
      await manager.save(Author, [
        { id: 2, follows: [{ id: 2 }, { id: 3 }] },
        { id: 3, follows: [{ id: 2 }] },
      ]);
    });
    expect(bob.follows.map(({ id }: Author) => id)).to.deep.equal([2, 3]);
    expect(bob.followers.map(({ id }: Author) => id)).to.deep.equal([3, 2]);
  });
});

enum Size {
  Small = 's',
}
const Box = new EntitySchema<any>({ name: 'Box', columns: { size: { type: 'simple-enum', enum: Size } } });
const Shelf = new EntitySchema<any>({
  name: 'Shelf',
  columns: { id: { type: Number, primary: true } },
  relations: { parcels: { type: 'one-to-many', target: 'Parcel', inverseSide: 'shelf' } },
});
const Parcel = new EntitySchema<any>({
  name: 'Parcel',
  columns: { id: { type: Number, primary: true }, size: { type: 'simple-enum', enum: Size } },
  embeddeds: { box: { schema: Box, prefix: 'box' } },
  relations: { shelf: { type: 'many-to-one', target: 'Shelf', inverseSide: 'parcels' } },
});

onEachEngine('entity schemas', (engine) => {
  const project = useProject(engine, [Shelf, Parcel]);

  it('load like classes, and come back as plain objects', async () => {
    const fixtures = await project.scoped({
      'shelves.yml': 'top: { id: 1 }',
      'parcels.yml': 'gift: { id: 1, size: Small, box: { size: Small }, shelf: top }',
    });
    const gift = await loadLikeSave(project, fixtures, 'parcel__gift', async (manager) => {
      await manager.save(Parcel, { id: 1, size: 's', box: { size: 's' }, shelf: await manager.save(Shelf, { id: 1 }) });
    });
    expectSame([gift], await project.dataSource.manager.find(Parcel, { relations: { shelf: true } }));
  });
});
