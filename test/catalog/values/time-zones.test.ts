import { expect } from 'chai';
import { Column, Entity, PrimaryColumn } from 'typeorm';
import { onEachEngine, openDatabase } from '../../support/engines';
import { useProject } from '../../support/project';

const ZONES = ['America/Los_Angeles', 'UTC', 'Asia/Kolkata'];
const asDate = { to: (date?: Date) => date, from: (day: string | null) => day && new Date(day) };

onEachEngine('dates and times in any zone', (engine) => {
  const { family } = engine;

  @Entity('events')
  class Event {
    @PrimaryColumn('int') id!: number;
    @Column('date', { nullable: true }) day!: string;
    @Column('date', { nullable: true, transformer: asDate }) dayAsDate!: Date;
    @Column('time', { nullable: true }) time!: string;
    @Column(family === 'postgres' ? 'timestamp' : 'datetime', { nullable: true, precision: 6 }) clock!: Date;
    @Column(family === 'postgres' ? 'timestamptz' : family === 'mysql' ? 'timestamp' : 'datetime', { nullable: true })
    instant!: Date;
  }
  const project = useProject(engine, [Event]);
  const { TZ } = process.env;
  after(() => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));

  /** As the database holds it, with no driver in between. */
  async function textsOf(...columns: string[]) {
    const texts = columns.map((column, n) => `CAST("${column}" AS ${family === 'mysql' ? 'char' : 'text'}) AS t${n}`);
    return (await project.query(`SELECT DISTINCT ${texts.join()} FROM "events"`)).flatMap(Object.values);
  }

  for (const zone of ZONES) {
    for (const count of family === 'postgres' ? [1, 100] : [1]) {
      const load = async (values: string) => {
        process.env.TZ = zone;
        const records = Array.from({ length: count }, (_, id) => `e${id}: { id: ${id}, ${values} }\n`);
        return (await project.scoped({ 'events.yml': records.join('') })).load(Event);
      };

      it(`stores ${count} as typed in ${zone}, even in an hour that summer time skips`, async () => {
        await load('day: 2024-01-01, dayAsDate: 2024-01-01, time: "00:30", clock: "2024-03-10 02:30:00.123456"');
        expect(await textsOf('day', 'dayAsDate', 'time', 'clock')).to.deep.equal([
          '2024-01-01',
          '2024-01-01',
          '00:30:00',
          family === 'sqlite' ? '2024-03-10 02:30:00.123' : '2024-03-10 02:30:00.123456',
        ]);
      });

      it(`gives ${count} back at the instant that the file names, in ${zone}`, async () => {
        const [event] = await load('instant: "2024-07-01 23:00:00", clock: "2024-07-02 08:00:00.500001 +09:00"');
        const found = await project.dataSource.manager.findOneByOrFail(Event, { id: 0 });
        for (const { instant, clock } of [event!, found]) {
          expect([instant.toISOString(), clock.toISOString()]).to.deep.equal([
            '2024-07-01T23:00:00.000Z',
            '2024-07-01T23:00:00.500Z',
          ]);
        }
        if (family !== 'sqlite') expect((await textsOf('clock'))[0]).to.match(/\.500001$/);
      });
    }
  }

  for (const [timezone, clock] of family === 'mysql'
    ? [
        ['Z', '23:00'],
        ['-03:30', '19:30'],
      ]
    : []) {
    it(`stores an instant at the timezone option ${timezone}, whatever the zone of the process`, async () => {
      const dataSource = await openDatabase(engine, [Event], { timezone }, 'zoned');
      try {
        for (const zone of ZONES) {
          process.env.TZ = zone;
          const { load, close } = await project.scoped(
            { 'events.yml': 'e: { id: 1, clock: 2024-07-01 23:00 UTC }' },
            { dataSource },
          );
          expect(await load('event__e')).to.deep.include({ clock: new Date('2024-07-01T23:00Z') });
          expect(await dataSource.query("SELECT date_format(clock, '%H:%i') AS t FROM events")).to.deep.equal([
            { t: clock },
          ]);
          await close();
        }
      } finally {
        await dataSource.destroy();
      }
    });
  }

  if (family === 'postgres') {
    it('takes infinity for a date and a timestamp', async () => {
      await (await project.scoped({ 'events.yml': 'e: { id: 1, day: infinity, instant: -infinity }' })).loadAll();
      expect(await textsOf('day', 'instant')).to.deep.equal(['infinity', '-infinity']);
    });
  }
});
