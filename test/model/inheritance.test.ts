import { expect } from 'chai';
import {
  BeforeInsert,
  ChildEntity,
  Column,
  Entity,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  TableInheritance,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';
import { expectSame, loadLikeSave } from './support';

abstract class Keyed {
  @PrimaryColumn('int') id!: number;
}

@Entity('keepers')
class Keeper extends Keyed {
  @OneToMany(() => Animal, (animal) => animal.keeper) animals!: Animal[];
  @OneToMany(() => Dog, (dog) => dog.walker) walks!: Dog[];
}

@Entity('animals')
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Animal extends Keyed {
  @Column('varchar', { default: 'none' }) sound!: string;
  @ManyToOne(() => Keeper, (keeper) => keeper.animals) keeper!: Keeper;
}

@ChildEntity()
class Dog extends Animal {
  @Column('int', { nullable: true }) tricks!: number;
  @Column('varchar', { nullable: true }) coat!: string;
  @ManyToOne(() => Keeper, (keeper) => keeper.walks) walker!: Keeper;
  @BeforeInsert() bark() {
    this.sound = 'woof';
  }
}

@ChildEntity()
class Puppy extends Dog {
  @Column('int', { default: 1 }) weeks!: number;
}

@ChildEntity('feline')
class Cat extends Animal {
  @Column('int', { nullable: true }) lives = 9;
  @Column('varchar', { nullable: true }) coat!: string;
}

enum Method {
  Card = 1,
  Cash = 2,
}

/** Its discriminator is a property, and a numeric enum. */
@Entity('payments')
@TableInheritance({ column: { type: 'int', name: 'method' } })
class Payment extends Keyed {
  @Column('int') method!: Method;
}
@ChildEntity(Method.Card)
class CardPayment extends Payment {}
@ChildEntity(Method.Cash)
class CashPayment extends Payment {}

const FILES = {
  'keepers.yml': 'kim: { id: 1, animals: [rex, tom, bit, blob], walks: [rex] }',
  'animals.yml': `
    rex: { id: 1, type: Dog, tricks: 3, coat: short }
    tom: { id: 2, type: feline, coat: long }
    blob: { id: 4 }
  `,
  'puppies.yml': 'bit: { id: 3, tricks: 1 }',
};

onEachEngine('single-table inheritance', (engine) => {
  const project = useProject(engine, [Keeper, Animal, Dog, Puppy, Cat, Payment, CardPayment, CashPayment]);

  it("stores each kind as save() does, by its discriminator or from its own file, and gives find()'s classes", async () => {
    const kim = await loadLikeSave(project, await project.scoped(FILES), 'keeper__kim', async (manager) => {
      const keeper = await manager.save(Keeper, { id: 1 });
      await manager.save(manager.create(Dog, { id: 1, tricks: 3, coat: 'short', keeper, walker: keeper }));
      await manager.save(manager.create(Cat, { id: 2, coat: 'long', keeper }));
      await manager.save(manager.create(Puppy, { id: 3, tricks: 1, keeper }));
      // save() would look for the dog's listener on it, and fail.
      await manager.createQueryBuilder().insert().into(Animal).values({ id: 4, keeper }).callListeners(false).execute();
    });
    expect(kim.animals.map((animal: any) => animal.constructor)).to.deep.equal([Dog, Cat, Puppy, Animal]);
    expect(kim.walks).to.have.members([kim.animals[0]]);
    for (const animal of kim.animals) {
      delete animal.keeper;
      delete animal.walker;
    }
    expectSame(kim.animals, await project.dataSource.manager.find(Animal, { order: { id: 'ASC' } }));
  });

  it('finds a record by the name of its class or of any above it, and loads only that kind for a class', async () => {
    const { load } = await project.scoped({ ...FILES, 'keepers.yml': '' });
    for (const name of ['puppy__bit', 'dog__bit', 'animal__bit']) expect(await load(name)).to.be.instanceOf(Puppy);
    expect((await load(Dog)).map(({ id }) => id)).to.deep.equal([1, 3]);
    expect(await project.counts()).to.deep.equal({ animals: 2 });
    expect((await failureOf(load('cat__rex'), 'UNKNOWN_FIXTURE')).message).to.include('is a Dog, not a Cat');
  });

  it('fills a discriminator that is a property', async () => {
    const { load } = await project.scoped({ 'payments.csv': 'id,method\n1,2', 'card_payments.yml': 'visa: { id: 2 }' });
    const payments = await load(Payment);
    expectSame(
      payments.sort((a, b) => a.id - b.id),
      await project.dataSource.manager.find(Payment, { order: { id: 'ASC' } }),
    );
    expect(payments.map((each) => [each.constructor, each.method])).to.deep.equal([
      [CashPayment, 2],
      [CardPayment, 1],
    ]);
  });

  it("refuses an unknown kind, another kind's key, and a kind that contradicts the file", async () => {
    const { load } = await project.scoped({
      'animals.yml': 'odd: { id: 1, type: Dgo }\nplain: { id: 2, tricks: 1 }',
      'cats.yml': 'mixed: { id: 3, type: Dog }',
    });
    expect((await failureOf(load('animal__odd'), 'INVALID_VALUE')).message).to.include('Dog');
    expect((await failureOf(load('animal__plain'), 'UNKNOWN_KEY')).message).to.include('type: Dog');
    await failureOf(load('animal__mixed'), 'CONFLICT');
  });
});
