import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';

@Entity('notes')
class Note {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { default: '' }) body: string;
}

@Entity('slots')
class Slot {
  @PrimaryGeneratedColumn({ type: 'smallint' }) id: number;
}

@Entity('tokens')
class Token {
  @PrimaryGeneratedColumn('uuid') id: string;
}

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const documentedKey = (text: string, highest: number) => (parseInt(sha256(text).slice(0, 12), 16) % highest) + 1;

describe('stable keys', () => {
  const keysOf = async (labels: string[], extra = '') => {
    const { identify } = offlineFixtures([Slot], {
      'slots.yml': labels.map((label) => `${label}:\n`).join('') + extra,
    });
    return Object.fromEntries(
      await Promise.all(labels.map(async (label) => [label, await identify(`slot__${label}`)])),
    );
  };

  it('follow the documented hash of table and label', async () => {
    const { identify } = offlineFixtures([Note, Token], { 'notes.yml': 'a:', 'tokens.yml': 'a:' });
    expect(await identify('note__a')).to.equal(documentedKey('notes:a', 2 ** 30 - 1));
    const uuid = await identify<string>('token__a');
    expect(uuid).to.match(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
    expect(uuid.replaceAll('-', '').slice(17)).to.equal(sha256('tokens:a').slice(17, 32));
  });

  it('settle collisions the same way in any file order, in the lower half of the range', async () => {
    const labels = Array.from({ length: 3000 }, (_, n) => `s${n}`);
    const keys = await keysOf(labels);
    expect(labels.filter((label) => keys[label] !== documentedKey(`slots:${label}`, 16_383))).to.have.length.above(100);
    expect(new Set(Object.values(keys)).size).to.equal(3000);
    expect(Object.values(keys).every((key: number) => key >= 1 && key < 16_384)).to.equal(true);
    expect(await keysOf(labels.toReversed())).to.deep.equal(keys);
  });

  it('give way to an explicit key', async () => {
    const first = documentedKey('slots:a', 16_383);
    expect(await keysOf(['a'], `b: { id: ${first} }`)).to.deep.equal({ a: first + 1 });
  });

  it('run out with an error that says what to do', async () => {
    const { check } = offlineFixtures([Slot], {
      'slots.yml': Array.from({ length: 16_384 }, (_, n) => `s${n}:\n`).join(''),
    });
    const faults = await check();
    expect(faults.map(({ code }) => code)).to.deep.equal(['LIMIT_EXCEEDED']);
    expect(faults[0].message).to.include("ids: 'database'");
  });

  it('are what identify() gives in a template, for a later file and an explicit key too', async () => {
    const { attributes, identify } = offlineFixtures([Note, Slot], {
      'notes.yml': `a:\n  body: <%= identify('slot__b') + 1 %> <%= identify('slot__c') %> <%= identify('note__a') %>`,
      'slots.yml': 'b:\nc: { id: 7 }',
    });
    const body = `${(await identify<number>('slot__b')) + 1} 7 ${await identify('note__a')}`;
    expect(await attributes('note__a')).to.deep.equal({ body });
  });

  it('are not made up for a label that a template mistypes', async () => {
    const { identify } = offlineFixtures([Note, Slot], {
      'notes.yml': `a:\n  body: <%= identify('slot__bb') %>`,
      'slots.yml': 'b:',
    });
    const error = await failureOf(identify('note__a'), 'UNKNOWN_FIXTURE');
    expect(error.message).to.match(/notes\.yml:2 .*slot__bb[^]*Did you mean "b"/);
  });
});

onEachEngine('keys', (engine) => {
  describe('that are explicit', () => {
    const project = useProject(engine, [Note]);

    for (const ids of ['stable', 'database'] as const) {
      it(`are kept with ${ids} ids, zero and negative ones too`, async () => {
        const { load } = await project.scoped({ 'notes.yml': 'a: { id: 7 }\nb: { id: 0 }\nc: { id: -3 }' }, { ids });
        expect((await load(Note)).map(({ id }) => id)).to.deep.equal([7, 0, -3]);
        expect(await project.query('SELECT id FROM notes ORDER BY id')).to.deep.equal([
          { id: -3 },
          { id: 0 },
          { id: 7 },
        ]);
      });
    }

    it('must differ', async () => {
      const { load } = await project.scoped({ 'notes.yml': 'a: { id: 7 }\nb: { id: 7 }' });
      expect((await failureOf(load('note__b'), 'DUPLICATE_KEY')).message).to.match(
        /notes\.yml:2 .*note__a at .*notes\.yml:1/,
      );
    });
  });

  const generates = (title: string, test: (project: any, insert: () => Promise<number>) => Promise<void>) =>
    describe('that the database generates', () => {
      const project = useProject(engine, [Note, Token]);
      it(title, () => test(project, async () => (await project.dataSource.manager.save(Note, { body: 'app' })).id));
    });

  generates('start past every fixture once a scope has begun, loaded or not', async (project, insert) => {
    const { identify, load } = await project.scoped({ 'notes.yml': 'a: { id: 1, body: one }\nb:\nc:' });
    expect(await insert()).to.equal(Math.max(await identify('note__b'), await identify('note__c')) + 1);
    expect((await load('note__a')).body).to.equal('one');
  });

  generates('start past every fixture after a committed load', async (project, insert) => {
    await project.fixtures({ 'notes.yml': 'a: { id: 5 }\nb: { id: 900 }' }).load('note__a');
    expect(await insert()).to.equal(901);
  });

  generates('start from startIdsFrom, in file order, and never go back', async (project, insert) => {
    const files = { 'notes.yml': 'a:\nb:' };
    const notes = await project.fixtures(files, { ids: 'database', startIdsFrom: 5000 }).load('note__b', 'note__a');
    expect(notes.map(({ id }: Note) => id)).to.deep.equal([5001, 5000]);
    await project.query('DELETE FROM notes');
    await project.scoped(files, { ids: 'database', startIdsFrom: 10 });
    expect(await insert()).to.equal(5002);
  });

  if (engine.family === 'sqlite') {
    generates("start past a key above 32 bits, which SQLite's integer holds", async (project, insert) => {
      await project.scoped({ 'notes.yml': 'a: { id: 5000000000 }' });
      expect(await insert()).to.equal(5_000_000_001);
    });
  }

  generates('start from startIdsFrom in a table with no fixtures', async (project, insert) => {
    await project.scoped({ 'tokens.yml': 'a:' }, { startIdsFrom: 300 });
    expect(await insert()).to.equal(300);
  });

  generates(
    "are forgotten with their rows, so that the application's row is not taken for a fixture",
    async (project, insert) => {
      const { isolate, load } = project.fixtures({ 'notes.yml': 'a: { body: fixture }' }, { ids: 'database' });
      await isolate(() => load('note__a'));
      await isolate(async () => {
        await insert();
        expect((await load('note__a')).body).to.equal('fixture');
        expect(await project.counts()).to.deep.equal({ notes: 2 });
      });
    },
  );

  generates('are remembered again when the scope that deleted their rows ends', async (project) => {
    const { isolate, load, clear } = await project.scoped({ 'notes.yml': 'a:' }, { ids: 'database' });
    const { id } = await load('note__a');
    await isolate(async () => {
      await clear();
      expect((await load('note__a')).id).to.not.equal(id);
    });
    expect((await load('note__a')).id).to.equal(id);
    expect(await project.counts()).to.deep.equal({ notes: 1 });
  });
});
