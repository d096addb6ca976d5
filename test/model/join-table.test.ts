import { expect } from 'chai';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

@Entity()
class Band {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
}

@Entity()
class Player {
  @PrimaryGeneratedColumn() id: number;
  @ManyToMany(() => Band) @JoinTable({ name: 'seat', synchronize: false }) bands: Band[];
}

@Entity()
class Seat {
  @PrimaryColumn('int') playerId: number;
  @PrimaryColumn('int') bandId: number;
  @Column('varchar', { default: 'none' }) instrument: string;
  @ManyToOne(() => Player) player: Player;
  @ManyToOne(() => Band) band: Band;
}

onEachEngine('an entity that maps the table of a many-to-many', (engine) => {
  const project = useProject(engine, [Band, Player, Seat]);
  const files = {
    'bands.yml': 'trio: { name: Trio }\nduo: { name: Duo }',
    'players.yml': 'ann: { bands: [trio, duo] }',
    'seats.yml': 'bass: { player: ann, band: trio, instrument: bass }',
  };
  const seats = async () =>
    (await project.query('SELECT name, instrument FROM seat JOIN band ON id = "bandId" ORDER BY name')).map(
      Object.values,
    );
  const expected = [
    ['Duo', 'none'],
    ['Trio', 'bass'],
  ];

  it('shares a row with the list that states the same link, from either start', async () => {
    const { load, isolate } = project.fixtures(files);
    for (const first of ['player__ann', 'seat__bass', 'player__ann']) {
      await isolate(async () => {
        const loaded = await load<any>(first);
        expect((loaded.player ?? loaded).bands.map(({ name }: Band) => name)).to.deep.equal(['Trio', 'Duo']);
        await load('player__ann', 'seat__bass');
        expect(await seats()).to.deep.equal(expected);
      });
    }
  });

  it('shares it with database ids when both are loaded, and is cleared', async () => {
    const { loadAll, clear } = await project.scoped(files, { ids: 'database' });
    await loadAll();
    expect(await seats()).to.deep.equal(expected);
    await clear();
    expect(await project.counts()).to.deep.equal({});
  });
});
