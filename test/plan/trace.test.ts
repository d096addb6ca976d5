import { expect } from 'chai';
import { entities } from '../../examples/company/entities';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

onEachEngine(
  'FIXTURES_VERBOSE',
  (engine) => {
    const project = useProject(engine, entities);

    async function traceAt(level: string) {
      const { write } = process.stderr;
      const lines: string[] = [];
      process.env.FIXTURES_VERBOSE = level;
      process.stderr.write = (text: string) => lines.push(text.replace('[fixtures] ', '').trimEnd()) > 0;
      try {
        await (await project.scoped('fixtures', { now: 0 })).load('employee__maria');
      } finally {
        process.stderr.write = write;
        delete process.env.FIXTURES_VERBOSE;
      }
      return lines;
    }

    it('prints nothing at 0', async () => {
      expect(await traceAt('0')).to.deep.equal([]);
    });

    it('shows the files read and the fixtures used at 1, indented by depth', async () => {
      const lines = await traceAt('1');
      expect(lines.filter((line) => line.startsWith('read ')))
        .to.have.length(7)
        .and.include('read fixtures/badges.yml: 2 records');
      expect(lines.slice(7)).to.deep.equal([
        'use employee__maria (fixtures/employees.yml:17)',
        '  use division__sales (fixtures/divisions.yml:5)',
        '  use badge__maria (fixtures/badges.yml:4)',
      ]);
    });

    it('adds relations, cycles, procs and saves at 2', async () => {
      expect((await traceAt('2')).slice(7)).to.deep.equal([
        'use employee__maria (fixtures/employees.yml:17)',
        '  division: belongs-to division__sales',
        '  use division__sales (fixtures/divisions.yml:5)',
        '    head: belongs-to employee__maria',
        '    cycle: queue a proc to set division__sales.head once employee__maria is saved',
        '  badge: has-one badge__maria',
        '  use badge__maria (fixtures/badges.yml:4)',
        '    employee: belongs-to employee__maria',
        '  save division__sales',
        '  save employee__maria',
        '  save badge__maria',
        '  run proc: division__sales.head = employee__maria',
      ]);
    });

    it('adds values and SQL at 3', async () => {
      const text = (await traceAt('3')).join('\n');
      expect(text).to.match(/save badge__maria\n {4}id: '.*', code: '00052', employeeId: \d+/);
      expect(text).to.match(/sql: INSERT INTO "divisions" .*'Sales'/);
    });
  },
  engines.filter(({ name }) => name === 'sqljs'),
);
