import { expect } from 'chai';
import { engines, onEachEngine } from '../support/engines';
import { contentsOf } from './contents';
import { useTables } from './tables';

onEachEngine(
  'a restore of a row that has lost its parent',
  (engine) => {
    const open = useTables(engine);

    it('brings it back after a test made that parent, or deleted the row, and leaves the foreign key at work', async () => {
      const { fixtures, query } = await open('hives', [
        'CREATE TABLE hives (id int PRIMARY KEY)',
        'CREATE TABLE bees (id int PRIMARY KEY, hive int REFERENCES hives ON DELETE CASCADE)',
        'INSERT INTO hives VALUES (1)',
        'INSERT INTO bees VALUES (1, 1)',
        'CREATE RULE keep AS ON DELETE TO bees WHERE old.id = 1 DO INSTEAD NOTHING',
        'DELETE FROM hives',
      ]);
      const contents = () => contentsOf(engine, query, 'hives bees');
      const before = await contents();
      for (const sql of ['INSERT INTO hives VALUES (1)', 'TRUNCATE bees']) {
        await fixtures.committed(() => query(sql), { restore: true });
        expect(await contents(), sql).to.eql(before);
      }
      expect(await query('SELECT hive FROM bees')).to.eql([{ hive: 1 }]);
      expect(await query('INSERT INTO bees VALUES (2, 2)').catch(({ code }) => code)).to.equal('23503');
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
