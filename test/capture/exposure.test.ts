import { expect } from 'chai';
import { type CaptureOptions, extract } from '../../src/capture';
import { engines, onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { committedText, entity, id, oneEngine, text } from './support';

const json = { type: 'simple-json', nullable: true };

function useCapture(engine: (typeof engines)[number], columns: object) {
  const project = useProject(engine, [entity('Row', { id, ...columns })]);
  return async (row: object, sanitize?: CaptureOptions['sanitize']) => {
    await project.query('DELETE FROM "rows"');
    await project.dataSource.manager.save('Row', { ...row });
    const folder = folderWith({ 'rows.yml': '' });
    const { notes } = await extract(project.fixtures(folder, { capture: { sanitize } }), { entity: 'Row' });
    return { notes: notes.join('\n'), written: committedText(folder) };
  };
}

onEachEngine(
  'what capture says of the values that it writes',
  (engine) => {
    const capture = useCapture(engine, {
      name: text,
      value: text,
      hash: text,
      sessionId: text,
      pin: { type: 'int', nullable: true },
      data: json,
    });

    it('names a column that may hold a secret, by its name, its content or the setting that it is for', async () => {
      const rows = {
        sessionId: [{ sessionId: 'zq11' }],
        pin: [{ pin: 4711 }],
        hash: [{ hash: '$2b$10$abcdefghijklmnopqrstuu' }, { hash: 'postgres://app:plum@db.invalid/app' }],
        value: [{ name: 'smtp_password', value: 'plum' }],
        data: [{ data: [{ name: 'api_key', value: 'plum' }] }, { data: { inviteCode: 'plum' } }],
      };
      for (const [column, samples] of Object.entries(rows)) {
        for (const row of samples)
          expect((await capture(row)).notes).to.include(`may hold secrets, and have no sanitiser: Row.${column}.`);
      }
      const harmless = { name: 'theme', value: 'dark', hash: 'e3b0c442', data: { url: 'https://a.invalid:80/?q=1' } };
      expect((await capture(harmless)).notes).to.equal('');
    });

    it('masks a secret whose name is written as one word, and a key that resets a password', async () => {
      const { written } = await capture({ data: { accesstoken: 'plum-1', resetKey: 'plum-2', tokenType: 'pear' } });
      expect(written).to.include('pear').and.not.include('plum');
    });

    it('names a copy of a short name of two words, or of one in a script without spaces', async () => {
      for (const [name, value] of [
        ['Li Wu', 'Dear Li Wu, hello'],
        ['山田太郎', '山田太郎様へ'],
        ['이수', '이수님께'],
      ]) {
        const { notes } = await capture({ name, value }, { 'Row.name': 'name' });
        expect(notes, name).to.include('Row.value has a value that Row.name has too');
      }
    });

    it('replaces a copy of a name whose few characters are many letters', async () => {
      const { written } = await capture({ name: '김민수', value: '김민수님께' }, { 'Row.name': 'name' });
      expect(written).to.include('님께').and.not.include('김민수');
    });

    it('does not say that a copy stays when all of it was replaced', async () => {
      const { notes, written } = await capture({ name: 'Orla Quist', value: 'To Orla Quist' }, { 'Row.name': 'name' });
      expect(notes).to.equal('Row.value holds copies of Row.name, which are replaced too.');
      expect(written).not.to.include('Quist');
    });
  },
  oneEngine,
);

onEachEngine(
  'a personal column that no mask fits',
  (engine) => {
    const capture = useCapture(engine, { ip: { type: 'inet' }, gender: { type: 'enum', enum: ['x', 'y'] } });

    it('is named with a function that hides it', async () => {
      const row = { ip: '10.9.8.7', gender: 'y' };
      expect((await capture(row)).notes).to.include("{ 'Row.ip': () => '192.0.2.1', 'Row.gender': () => 'x' }");
      const { written } = await capture(row, { 'Row.ip': () => '192.0.2.1', 'Row.gender': () => 'x' });
      expect(written).to.include('192.0.2.1').and.not.include('10.9.8.7');
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
