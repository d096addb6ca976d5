import 'reflect-metadata';
import {
  BeforeInsert,
  Column,
  CreateDateColumn,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  UpdateDateColumn,
} from 'typeorm';

@Entity('tenants')
export class Tenant {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

export class Address {
  @Column('varchar', { nullable: true }) city!: string | null;
  @Column('varchar', { nullable: true }) zip!: string | null;
}

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { nullable: true, unique: true }) email!: string | null;
  @Column('varchar', { nullable: true }) password!: string | null;
  @Column('varchar', { default: 'member' }) role!: string;
  @Column(() => Address) address!: Address;
  @CreateDateColumn() createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @ManyToOne(() => Tenant) tenant!: any;
  @OneToOne(() => Profile, (profile) => profile.user) profile!: any;
  @OneToMany(() => Post, (post) => post.author) posts!: any[];
  @OneToMany(() => Membership, (membership) => membership.user) memberships!: any[];

  @BeforeInsert() hashPassword() {
    if (this.password) this.password = `hash(${this.password})`;
  }
}

@Entity('profiles')
export class Profile {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column('text', { nullable: true }) bio!: string | null;
  @OneToOne(() => User, (user) => user.profile, { onDelete: 'CASCADE' }) @JoinColumn() user!: any;
}

@Entity('posts')
export class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') title!: string;
  @Column('text', { nullable: true }) body!: string | null;
  @Column('boolean', { default: false }) draft!: boolean;
  @ManyToOne(() => User, (user) => user.posts, { onDelete: 'CASCADE' }) author!: any;
  @OneToMany(() => Comment, (comment) => comment.post) comments!: any[];
  @ManyToMany(() => Tag, (tag) => tag.posts) @JoinTable({ name: 'post_tags' }) tags!: any[];
}

@Entity('comments')
export class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') text!: string;
  @ManyToOne(() => Tenant) tenant!: any;
  @ManyToOne(() => Post, (post) => post.comments, { onDelete: 'CASCADE' }) post!: any;
  @ManyToOne(() => User, { onDelete: 'CASCADE' }) user!: any;
  @ManyToOne(() => Comment, { onDelete: 'SET NULL' }) replyTo!: any;
}

@Entity('tags')
export class Tag {
  @PrimaryColumn('varchar') slug!: string;
  @ManyToMany(() => Post, (post) => post.tags) posts!: any[];
}

@Entity('teams')
export class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity('memberships')
export class Membership {
  @PrimaryColumn('int') userId!: number;
  @PrimaryColumn('int') teamId!: number;
  @Column('int', { default: 0 }) level!: number;
  @ManyToOne(() => User, (user) => user.memberships, { onDelete: 'CASCADE' }) user!: any;
  @ManyToOne(() => Team, { onDelete: 'CASCADE' }) team!: any;
}

@Entity('likes')
export class Like {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') subjectType!: string;
  @Column('int') subjectId!: number;
}

export const blog = [Tenant, User, Profile, Post, Comment, Tag, Team, Membership, Like];

/** Bob's post with two tags and Ann's two comments, and a post that has nothing to do with it. */
export async function seedBlog(manager: any) {
  const save = (entity: any, values: object) => manager.save(entity, manager.create(entity, values));
  const acme = await save(Tenant, { name: 'Acme Inc.' });
  const bob = await save(User, { name: 'Bob', email: 'bob@corp.test', password: 'hunter2', tenant: acme });
  const ann = await save(User, { name: 'Ann', email: 'ann@corp.test', role: 'admin', address: { zip: '01234' } });
  const tags = [await save(Tag, { slug: 'news' }), await save(Tag, { slug: 'sql' })];
  const post = await save(Post, { title: 'Hello, world!', body: 'One\nTwo\n', author: bob, tags });
  const first = await save(Comment, { text: 'First', tenant: acme, post, user: ann });
  const second = await save(Comment, { text: 'Second', tenant: acme, post, user: ann, replyTo: first });
  const other = await save(Post, { title: 'Other', draft: true, author: ann });
  return { save, acme, bob, ann, post, first, second, other };
}
