import { expect } from 'chai';
import { ChildEntity, Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn, TableInheritance } from 'typeorm';
import { record } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { filesIn, oneEngine } from './support';

@Entity()
class Farm {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @OneToMany(() => Cow, 'farm') cows: Cow[];
  @OneToMany(() => Goat, 'farm') goats: Goat[];
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'kind' } })
class Beast {
  @PrimaryGeneratedColumn() id: number;
}

// TypeORM gives all three the relation of the first, with its inverse side.
@ChildEntity()
class Cow extends Beast {
  @ManyToOne(() => Farm, 'cows') farm: Farm;
}

@ChildEntity()
class Goat extends Beast {
  @ManyToOne(() => Farm, 'goats') farm: Farm;
}

@ChildEntity()
class Fox extends Beast {
  @ManyToOne(() => Farm) farm: Farm;
}

onEachEngine(
  'capturing the children of a parent that has a list for each class',
  (engine) => {
    const project = useProject(engine, [Farm, Beast, Cow, Goat, Fox]);

    it('adds a new row to the list of its own class, and to no other', async () => {
      const folder = folderWith({
        'farms.yml': 'hill: { name: Hill, cows: [daisy], goats: [billy] }\n',
        'cows.yml': 'daisy:\n',
        'goats.yml': 'billy:\n',
      });
      const fixtures = await project.scoped(folder);
      const { id } = await fixtures.load('farm__hill');
      const { manager } = project.dataSource;
      await record(fixtures, async () => {
        for (const kind of [Cow, Goat, Fox]) await manager.save(manager.create(kind, { farm: { id } }));
      });
      expect(filesIn(folder)['farms.yml']).to.equal(
        'hill: { name: Hill, cows: [daisy, hill_cow_1], goats: [billy, hill_goat_1] }\n',
      );
    });
  },
  oneEngine,
);
