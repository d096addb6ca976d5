require('reflect-metadata');
const orm = require('typeorm');

/** The seven entities of a small company. With `listeners`, two of them have a `@BeforeInsert`. */
exports.entitiesFor = function entitiesFor(listeners) {
  class Division {}
  class Group {}
  class Vendor {}
  class Product {}
  class Badge {}
  class Employee {
    tidy() {
      this.email = this.email.toLowerCase();
    }
  }
  class Asset {
    tidy() {
      this.name = this.name.trim();
    }
  }
  const text = () => orm.Column('varchar');
  const declare = (target, table, properties) => {
    const all = { id: orm.PrimaryGeneratedColumn({ type: 'int' }), name: text(), ...properties };
    for (const [name, decorators] of Object.entries(all)) {
      for (const decorate of [decorators].flat()) decorate(target.prototype, name);
    }
    orm.Entity(table)(target);
    return target;
  };
  const tidy = listeners ? orm.BeforeInsert() : [];
  return {
    Division: declare(Division, 'divisions'),
    Group: declare(Group, 'teams'),
    Vendor: declare(Vendor, 'vendors'),
    Product: declare(Product, 'products', { price: orm.Column('decimal', { precision: 10, scale: 2 }) }),
    Employee: declare(Employee, 'employees', {
      email: text(),
      hiredAt: orm.Column('date'),
      division: orm.ManyToOne(() => Division),
      badge: orm.OneToOne(() => Badge, 'employee'),
      assets: orm.OneToMany(() => Asset, 'owner'),
      groups: [
        orm.ManyToMany(() => Group),
        orm.JoinTable({ name: 'members', joinColumn: { name: 'employeeId' }, inverseJoinColumn: { name: 'groupId' } }),
      ],
      tidy,
    }),
    Badge: declare(Badge, 'badges', { employee: [orm.OneToOne(() => Employee, 'badge'), orm.JoinColumn()] }),
    Asset: declare(Asset, 'assets', {
      inService: orm.Column('boolean'),
      product: orm.ManyToOne(() => Product),
      vendor: orm.ManyToOne(() => Vendor),
      owner: orm.ManyToOne(() => Employee, 'assets'),
      tidy,
    }),
  };
};

exports.TABLES = {
  Division: 'divisions',
  Group: 'teams',
  Vendor: 'vendors',
  Product: 'products',
  Employee: 'employees',
  Badge: 'badges',
  Asset: 'assets',
};
