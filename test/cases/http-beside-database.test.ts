import { expect } from 'chai';
import { applyCase } from '../../src/cases';
import { Note } from '../isolation/support';
import { engines, onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';

// nock 15 watches every socket, those of the database too.
onEachEngine(
  'HTTP stubs beside a database server',
  (engine) => {
    const project = useProject(engine, [Note]);

    it('leave the connections that open meanwhile working, then and afterwards', async () => {
      const fixtures = project.fixtures({ 'notes.yml': 'first: { text: fixture }' });
      const folder = folderWith({ 'case.yml': '- { url: http://127.0.0.1:1/unasked, response: { body: stub } }' });
      const readAtOnce = () => Promise.all([1, 2, 3, 4].map(() => project.dataSource.manager.count(Note)));
      await fixtures.isolate(async () => {
        await applyCase(fixtures, `${folder}/case.yml`);
        await fixtures.load('note__first');
        expect(await readAtOnce()).to.eql([1, 1, 1, 1]);
      });
      expect(await readAtOnce()).to.eql([0, 0, 0, 0]);
      for (let test = 0; test < 2; test++)
        expect((await fixtures.isolate(() => fixtures.load('note__first'))).text).to.equal('fixture');
    });
  },
  engines.filter(({ isServer }) => isServer),
);
