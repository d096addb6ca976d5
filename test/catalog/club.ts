import 'reflect-metadata';
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';

export class Address {
  @Column('varchar', { nullable: true }) city!: string | null;
  @Column('varchar', { nullable: true }) zip!: string | null;
}

@Entity('users')
export class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { default: 'Nobody' }) name!: string;
  @Column('varchar', { nullable: true, unique: true }) email!: string | null;
  @Column('simple-json', { nullable: true }) settings!: { theme: string } | null;
  @Column(() => Address) address!: Address;
  @ManyToOne(() => User) mentor!: User | null;
  @OneToMany(() => Membership, (membership) => membership.user) memberships!: Membership[];
}

@Entity('teams')
export class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { default: 'Unnamed' }) name!: string;
}

@Entity('memberships')
export class Membership {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) role!: string | null;
  @ManyToOne(() => User, (user) => user.memberships, { nullable: false }) user!: User;
  @ManyToOne(() => Team, { nullable: false }) team!: Team;
}

/** A join entity that has one entity on both sides, and its links as its key. */
@Entity('follows')
export class Follow {
  @PrimaryColumn('int') followerId!: number;
  @PrimaryColumn('int') idolId!: number;
  @ManyToOne(() => User) follower!: User;
  @ManyToOne(() => User) idol!: User;
}

@Entity('notes')
export class Note {
  @PrimaryColumn('varchar', { length: 40 }) code!: string;
  @Column('varchar', { nullable: true }) subjectType!: string | null;
  @Column('int', { nullable: true }) subjectId!: number | null;
}

export const club = [User, Team, Membership, Follow, Note];
