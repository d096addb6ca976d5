import type * as TypeORM from 'typeorm';

/** A blog's entities, made with the given copy of TypeORM. */
export function blogEntities(typeorm: typeof TypeORM): any[] {
  const { BeforeInsert, Column, Entity, JoinColumn, JoinTable, ManyToMany, ManyToOne, OneToMany, OneToOne } = typeorm;
  const { PrimaryGeneratedColumn, Tree, TreeChildren, TreeParent } = typeorm;
  const text = { type: 'varchar', length: 200, nullable: true } as const;

  class Address {
    @Column(text) city?: string;
    @Column(text) zip?: string;
  }

  @Entity('profiles')
  class Profile {
    @PrimaryGeneratedColumn() id!: number;
    @Column(text) bio?: string;
    @OneToOne('User', 'profile') user?: unknown;
  }

  @Entity('users')
  class User {
    @PrimaryGeneratedColumn() id!: number;
    @Column({ ...text, nullable: false }) name!: string;
    @Column(text) email?: string;
    @Column(text) password?: string;
    @Column({ type: 'int', nullable: true }) age?: number;
    @Column({ type: Boolean, default: false }) admin!: boolean;
    @Column({ type: 'date', nullable: true }) born?: string;
    @Column({ type: Date, nullable: true }) seenAt?: Date;
    @Column({ type: 'decimal', precision: 8, scale: 2, nullable: true }) credit?: string;
    @Column({ type: 'simple-json', nullable: true }) settings?: unknown;
    @Column(() => Address) address?: Address;
    @ManyToOne(() => User) boss?: User;
    @OneToOne(() => Profile, 'user', { cascade: true }) @JoinColumn() profile?: Profile;
    @OneToMany('Post', 'author', { cascade: true }) posts?: unknown[];

    async setPassword(plain: string, salt = 'salt') {
      await new Promise(setImmediate);
      this.password = `${salt}:${[...String(plain)].reverse().join('')}`;
    }

    reportTo(boss: User) {
      this.email = `for-${boss.name}-${boss.id}@example.com`;
    }
  }

  @Entity('tags')
  class Tag {
    @PrimaryGeneratedColumn() id!: number;
    @Column(text) name?: string;
  }

  @Entity('posts')
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column(text) title?: string;
    @Column(text) slug?: string;
    @Column({ type: 'int', nullable: true }) authorId?: number;
    @ManyToOne(() => User, 'posts') author?: User;
    @ManyToMany(() => Tag, { cascade: true }) @JoinTable({ name: 'post_tags' }) tags?: Tag[];

    @BeforeInsert() makeSlug() {
      this.slug = this.title?.toLowerCase().replaceAll(' ', '-');
    }
  }

  @Entity('comments')
  class Comment {
    @PrimaryGeneratedColumn() id!: number;
    @Column(text) body?: string;
    @ManyToOne(() => Post, { lazy: true }) post?: Promise<Post>;
  }

  @Entity('topics')
  @Tree('closure-table')
  class Topic {
    @PrimaryGeneratedColumn() id!: number;
    @Column(text) name?: string;
    @TreeParent() parent?: Topic;
    @TreeChildren() children?: Topic[];
  }

  return [Profile, User, Tag, Post, Comment, Topic];
}
