import { expect } from 'chai';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine, openDatabase } from './engines';

@Entity()
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('text') body: string;
}

onEachEngine('the test databases', (engine) => {
  it('are empty each time they are opened', async () => {
    for (const body of ['first', 'second']) {
      const dataSource = await openDatabase(engine, [Note]);
      await dataSource.manager.save(Note, { body });
      expect(await dataSource.query('SELECT body FROM note')).to.deep.equal([{ body }]);
      await dataSource.destroy();
    }
  });
});
