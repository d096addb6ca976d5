import { expect } from 'chai';
import { Column, CreateDateColumn, Entity, JoinTable, ManyToMany, ManyToOne, OneToMany } from 'typeorm';
import { BeforeInsert, ChildEntity, PrimaryGeneratedColumn, TableInheritance, UpdateDateColumn } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

enum Rank {
  Mate = 0,
  Captain = 1,
}

@Entity('pirates')
class Pirate {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) catchPhrase?: string;
  @Column('simple-enum', { enum: Rank, nullable: true }) rank?: Rank;
  @Column({ type: Date, nullable: true }) joinedAt?: Date;
  @CreateDateColumn() createdAt!: Date;
  @UpdateDateColumn() updatedAt!: Date;
  @OneToMany('Animal', 'pirate') animals?: unknown[];
  @BeforeInsert() speak() {
    this.catchPhrase ??= 'Arr';
  }
}

@Entity('fruits')
class Fruit {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int', { nullable: true }) eaterId?: number;
  @Column('varchar', { nullable: true }) eaterType?: string;
}

@Entity('animals')
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Animal {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { nullable: true }) name?: string;
  @ManyToOne(() => Pirate, 'animals') pirate?: Pirate;
  @ManyToMany(() => Fruit) @JoinTable() fruits?: Fruit[];
}

@ChildEntity()
class Monkey extends Animal {}

// What docs/from-rails.md says of this package.
onEachEngine(
  'fixtures written for Rails',
  (engine) => {
    const project = useProject(engine, [Pirate, Fruit, Animal, Monkey]);
    const scoped = (files: Record<string, string>, options = {}): Promise<any> => project.scoped(files, options);

    it('load as they are', async () => {
      const fixtures = await scoped({
        'pirates.yml': `
          DEFAULTS: &DEFAULTS
            catch_phrase: I am $LABEL
          reginald:
            <<: *DEFAULTS
            rank: Captain`,
        'zoo/residents.yml.erb': `
          _fixture:
            model_class: Zoo::Animal
            ignore: base
          base: &base
            pirate: :reginald
          george:
            <<: *base
            type: Monkey
            fruits: apple, pear`,
        'fruits.yml': '--- !omap\n- apple:\n    eater: george (Monkey)\n- pear:\n    id: 7\n- plum: {}',
      });
      const george = await fixtures.load('animal__george');
      expect(george).to.be.instanceOf(Monkey);
      expect(george.pirate).to.include({ catchPhrase: 'I am reginald', rank: Rank.Captain });
      for (const time of [george.pirate.createdAt, george.pirate.updatedAt]) expect(time).to.be.instanceOf(Date);
      expect(george.fruits[0]).to.include({ eaterId: george.id, eaterType: 'Monkey' });
      expect(george.fruits[1].id).to.equal(7);
      expect(await project.counts()).to.deep.equal({ pirates: 1, animals: 1, fruits: 2, animals_fruits_fruits: 2 });
      expect(await fixtures.loadAll()).to.deep.equal({ Pirate: 1, Monkey: 1, Fruit: 3 });
    });

    it('take JavaScript in their tags', async () => {
      const files = {
        'pirates.yml': `
          <% for (let n = 1; n <= 2; n++) { %>
          pirate_<%= n %>:
            joined_at: <%= ago(3, 'days') %>
            catch_phrase: <%= shout('a: b') %>
          <% } %>`,
        'animals.yml': "polly:\n  pirate_id: <%= identify('pirate__pirate_2') %>\n  <%- 'name: Polly' %>",
      };
      const fixtures = await scoped(files, {
        now: '2020-01-04T00:00:00Z',
        locals: { shout: (text: string) => `${text}!` },
      });
      const polly = await fixtures.load('animal__polly');
      expect(polly.name).to.equal('Polly');
      expect(polly.pirate).to.deep.include({ catchPhrase: 'a: b!', joinedAt: new Date('2020-01-01T00:00:00Z') });
      expect(await fixtures.load({ pirates: ['pirate_1', 'pirate_2'] })).to.have.length(2);
    });

    it('fail on Ruby, and on a label that does not exist', async () => {
      const fixtures = await scoped({
        'pirates.yml': 'a:\n  joined_at: <%= 3.days.ago %>',
        'animals.yml': 'b: { fruits: fig }',
      });
      expect((await failureOf(fixtures.load('pirate__a'), 'TEMPLATE_ERROR')).line).to.equal(2);
      await failureOf(fixtures.load('animal__b'), 'UNKNOWN_FIXTURE');
    });

    it('run hooks unless told not to, may list their children, and get other ids', async () => {
      const files = { 'pirates.yml': 'george: { animals: polly }', 'animals.yml': 'polly:' };
      const hooked = await scoped(files);
      const { pirate } = await hooked.load('animal__polly');
      expect(pirate.catchPhrase).to.equal('Arr');
      // Rails takes the CRC-32 of the label, modulo 2 ** 30 - 1.
      expect(pirate.id).not.to.equal(380982691);
      await hooked.close();
      expect(await (await scoped(files, { hooks: false })).load('pirate__george')).to.include({
        catchPhrase: null,
        id: pirate.id,
      });
    });
  },
  engines.filter(({ name }) => name === 'sqljs' || name === 'postgres' || name === 'mariadb'),
);
