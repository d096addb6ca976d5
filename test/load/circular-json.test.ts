import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { Column, Entity, JoinTable, ManyToMany, ManyToOne, PrimaryColumn } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

class Staff {
  @ManyToOne('Singer') leader!: any;
}

@Entity('choirs')
class Choir {
  @PrimaryColumn('int') id!: number;
  @Column(() => Staff) staff!: Staff;
}

@Entity('singers')
class Singer {
  @PrimaryColumn('int') id!: number;
  @ManyToOne(() => Choir) choir!: Choir;
  @ManyToMany(() => Singer) @JoinTable() friends!: Singer[];
  @ManyToOne('Agent') agent!: any;
}

@Entity('agents')
class Agent {
  @PrimaryColumn('int') id!: number;
  @Column('varchar', { default: 'secret' }) fee!: string;
  @ManyToOne(() => Agent) partner!: Agent;
  @ManyToOne(() => Singer) star!: Singer;
  toJSON() {
    return { ...this, fee: undefined };
  }
}

const sent = (value: unknown) => JSON.parse(JSON.stringify(value));
const CHOIR = {
  'choirs.yml': 'larks: { id: 1, staff: { leader: ann } }',
  'singers.yml': 'ann: { id: 2, choir: larks }',
};

onEachEngine(
  'a cycle in JSON',
  (engine) => {
    const project = useProject(engine, [Choir, Singer, Agent]);

    it('has the link back cut, from either end and in test after test', async () => {
      const { load, isolate } = await project.scoped(CHOIR);
      for (let test = 0; test < 3; test++) {
        const ann: any = await isolate(() => load('singer__ann'));
        expect(sent([ann, ann.choir])).to.deep.equal([
          { id: 2, choir: { id: 1, staff: {} } },
          { id: 1, staff: { leader: { id: 2 } } },
        ]);
      }
    });

    it('leaves identity, keys, equality and save() as they are', async () => {
      const ann: any = await (await project.scoped(CHOIR)).load('singer__ann');
      expect(ann.choir.staff.leader).to.equal(ann);
      expect(Object.keys(ann)).to.have.members(['id', 'choir']);
      deepStrictEqual(ann, Object.assign(new Singer(), { ...ann }));
      deepStrictEqual(ann.toJSON(), ann);
      expect(await project.dataSource.manager.save(ann)).to.equal(ann);
    });

    it('is cut in what build() gives', async () => {
      const ann = await (await project.scoped(CHOIR)).build('singer__ann', { id: 5 });
      expect(sent(ann)).to.deep.include({ id: 5, choir: { id: 1, staff: {} } });
    });

    it('adds nothing to an entity that is in no cycle', async () => {
      const { load } = await project.scoped({ ...CHOIR, 'more/singers.yml': 'bob: { id: 3, friends: [ann] }' });
      const bob: any = await load('singer__bob');
      expect('toJSON' in bob).to.equal(false);
      expect(sent(bob).friends[0].choir.id).to.equal(1);
    });

    it("goes through an entity's own toJSON, even one that spreads this", async () => {
      const { load } = await project.scoped({
        'agents.yml': 'a: { id: 1, partner: b }\nb: { id: 2, partner: a }\nc: { id: 3, star: ann }',
        'singers.yml': 'ann: { id: 4, agent: c }',
      });
      const [a, ann]: any[] = [await load('agent__a'), await load('singer__ann')];
      expect(sent(a)).to.deep.equal({ id: 1, partner: { id: 2 } });
      expect(a.toJSON().partner).to.equal(a.partner);
      expect(sent(ann)).to.deep.equal({ id: 4, agent: { id: 3 } });
      expect(Object.hasOwn(ann.agent, 'toJSON')).to.equal(false);
    });

    it('stays small when everyone lists everyone', async () => {
      const labels = Array.from({ length: 30 }, (_, index) => `s${index}`);
      const records = labels.map((label, index) => `${label}: { id: ${index + 1}, friends: [${labels.join()}] }`);
      const first = await (await project.scoped({ 'singers.yml': records.join('\n') })).load('singer__s0');
      expect(JSON.stringify(first).length).to.be.below(200_000);
      expect(sent(first).friends.map((friend: Singer) => friend.friends.length)).to.deep.equal(Array(29).fill(28));
    });
  },
  engines.filter(({ name }) => name === 'sqljs'),
);
