import 'reflect-metadata';
import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryGeneratedColumn,
  type Relation,
} from 'typeorm';

@Entity('employees')
export class Employee {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('varchar', { unique: true }) email!: string;
  @Column('date', { nullable: true }) hiredAt!: string | null;
  @ManyToOne(() => Division, (division) => division.employees) division!: Relation<Division> | null;
  @OneToOne(() => Badge, (badge) => badge.employee) badge!: Relation<Badge> | null;
  @OneToMany(() => Asset, (asset) => asset.owner) assets!: Asset[];
  @ManyToMany(() => Group, (group) => group.members) @JoinTable({ name: 'employee_groups' }) groups!: Group[];
}

@Entity('divisions')
export class Division {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToOne(() => Employee) head!: Employee | null;
  @OneToMany(() => Employee, (employee) => employee.division) employees!: Employee[];
}

@Entity('badges')
export class Badge {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column('varchar', { length: 8 }) code!: string;
  @OneToOne(() => Employee, (employee) => employee.badge, { nullable: false }) @JoinColumn() employee!: Employee;
}

@Entity('vendors')
export class Vendor {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
}

@Entity('products')
export class Product {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @Column('decimal', { precision: 10, scale: 2 }) price!: string;
}

@Entity('assets')
export class Asset {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') serial!: string;
  @Column('boolean', { default: true }) inService!: boolean;
  @ManyToOne(() => Product, { nullable: false }) product!: Product;
  @ManyToOne(() => Vendor) vendor!: Vendor | null;
  @ManyToOne(() => Employee, (employee) => employee.assets) owner!: Employee | null;
}

@Entity('groups')
export class Group {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @ManyToMany(() => Employee, (employee) => employee.groups) members!: Employee[];
}

export const entities = [Employee, Division, Badge, Vendor, Product, Asset, Group];
