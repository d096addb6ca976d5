import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { extract } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const id = { type: 'int', primary: true } as const;
const name = { type: 'varchar', nullable: true } as const;

const FLAWED: Record<string, [relation: object, reason: string]> = {
  locker: [{ type: 'one-to-one', target: 'Locker', eager: true }, 'names no inverse side'],
  spare: [{ type: 'one-to-one', target: 'Locker', inverseSide: 'keeper' }, 'neither side owns it'],
  trips: [{ type: 'one-to-many', target: 'Flight', eager: true }, 'names no inverse side'],
  named: [{ type: 'one-to-many', target: 'Flight', inverseSide: 'name' }, 'Flight.name, is no relation'],
  stored: [{ type: 'one-to-many', target: 'Flight', inverseSide: 'locker' }, 'leads to Locker'],
  crewed: [{ type: 'one-to-many', target: 'Flight', inverseSide: 'crew' }, 'is a many-to-many'],
  flown: [{ type: 'many-to-many', target: 'Flight', inverseSide: 'pilot' }, 'is a many-to-one'],
  wishes: [{ type: 'many-to-many', target: 'Flight', inverseSide: 'fans' }, 'neither side owns it'],
  roster: [{ type: 'many-to-one', target: 'Roster' }, 'Roster has no primary key'],
};

const Pilot = new EntitySchema<any>({
  name: 'Pilot',
  tableName: 'pilots',
  columns: { id, name },
  relations: {
    ...Object.fromEntries(Object.entries(FLAWED).map(([key, [relation]]) => [key, relation])),
    shifts: { type: 'many-to-many', target: 'Flight', inverseSide: 'crew', joinTable: true },
    desk: { type: 'one-to-one', target: 'Locker', inverseSide: 'user', joinColumn: true },
  } as any,
});
const Locker = new EntitySchema<any>({
  name: 'Locker',
  tableName: 'lockers',
  columns: { id },
  relations: {
    keeper: { type: 'one-to-one', target: 'Pilot', inverseSide: 'spare' },
    user: { type: 'one-to-one', target: 'Pilot', inverseSide: 'desk', joinColumn: true },
    parts: { type: 'one-to-many', target: 'Locker', treeChildren: true },
  },
});
const Flight = new EntitySchema<any>({
  name: 'Flight',
  tableName: 'flights',
  columns: { id, name },
  relations: {
    pilot: { type: 'many-to-one', target: 'Pilot', inverseSide: 'trips' },
    locker: { type: 'many-to-one', target: 'Locker' },
    crew: { type: 'many-to-many', target: 'Pilot', inverseSide: 'shifts', joinTable: true },
    fans: { type: 'many-to-many', target: 'Pilot', inverseSide: 'wishes' },
  },
});
const Roster = new EntitySchema<any>({
  name: 'Roster',
  type: 'view',
  expression: 'SELECT name FROM pilots',
  columns: { name },
  relations: { flights: { type: 'one-to-many', target: 'Flight', inverseSide: 'pilot' } },
});

const FILES = {
  'pilots.yml': 'ann: { id: 1, name: Ann, desk: top }',
  'lockers.yml': 'top: { id: 2 }',
  'flights.yml': 'early: { id: 3, pilot: ann }',
};

onEachEngine('relations that no columns hold', (engine) => {
  const project = useProject(engine, [Pilot, Locker, Flight, Roster]);

  it('are passed over by check, load, capture and clear', async () => {
    const fixtures = await project.scoped(FILES);
    expect(await fixtures.check()).to.deep.equal([]);
    const early: any = await fixtures.load('flight__early');
    expect(early.pilot).to.deep.equal({ id: 1, name: 'Ann', desk: { id: 2 } });
    await project.query(`INSERT INTO "pilots" ("id", "name") VALUES (7, 'Bea')`);
    await extract(fixtures, { entity: 'Pilot', where: { id: 7 }, name: 'bea' });
    await project.query('DELETE FROM "pilots" WHERE "id" = 7');
    await fixtures.clear();
    expect(await project.query('SELECT * FROM "pilots"')).to.deep.equal([]);
    expect(await fixtures.load('pilot__bea')).to.include({ name: 'Bea' });
  });

  for (const [key, [, reason]] of Object.entries(FLAWED)) {
    it(`fail only the record that gives ${key}, and say why`, async () => {
      const pilots = `${FILES['pilots.yml']}\nbob: { id: 2, ${key}: early }`;
      const { load } = await project.scoped({ ...FILES, 'pilots.yml': pilots });
      const { message } = await failureOf(load('pilot__bob'), 'NOT_WRITABLE');
      expect(message).to.include('pilots.yml:2').and.include(reason).and.include(`mend Pilot.${key}`);
      expect(await load('pilot__ann')).to.include({ name: 'Ann' });
    });
  }

  it('do not include a many-to-many that both sides own, which is written where find() reads it', async () => {
    const { load } = await project.scoped({
      'pilots.yml': 'ann: { id: 1, shifts: [early] }',
      'flights.yml': 'early: { id: 3 }\nlate: { id: 4, crew: [ann] }',
    });
    await load('pilot__ann', 'flight__late');
    const { manager } = project.dataSource;
    const pilots = await manager.createQueryBuilder(Pilot, 'p').leftJoinAndSelect('p.shifts', 's').getMany();
    expect(pilots[0].shifts.map((flight: any) => flight.id)).to.have.members([3, 4]);
  });
});
