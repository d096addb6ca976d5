import { expect } from 'chai';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { extract } from '../../src/capture';
import { onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { oneEngine } from './support';

@Entity()
class Topic {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @Column('varchar') summary: string;
  @Column('int') aboveId: number;
  @ManyToOne(() => Topic) above: Topic;
}

onEachEngine(
  'a table that allows a NULL which its entity does not',
  (engine) => {
    const project = useProject(engine, [Topic], { synchronize: false });

    it('is extracted with a note, and loads back', async () => {
      await project.query(
        'CREATE TABLE topic (id integer PRIMARY KEY AUTOINCREMENT, name text, summary text, "aboveId" int)',
      );
      await project.query("INSERT INTO topic (name) VALUES ('All')");
      const fixtures = project.fixtures(folderWith({}));
      const { notes } = await extract(fixtures, { entity: Topic });
      expect(notes.map((note) => note.split(',')[0])).to.have.members([
        'topic.summary holds NULL',
        'topic.aboveId holds NULL',
      ]);
      await fixtures.clear();
      await fixtures.load('topic__all');
      expect(await project.query('SELECT name, summary, "aboveId" FROM topic')).to.deep.equal([
        { name: 'All', summary: null, aboveId: null },
      ]);
    });
  },
  oneEngine,
);
