import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { type Employee, entities } from '../../examples/company/entities';
import { engines, onEachEngine, onMysql, onPostgres } from '../support/engines';
import { useProject } from '../support/project';

onEachEngine(
  'an account that may only read and write rows',
  (engine) => {
    const project = useProject(engine, entities);
    const user = `fixture_graph_rows_${process.pid}`;
    const urlOf = () => new URL((project.dataSource.options as any).url);

    before(async () => {
      const rights = 'SELECT, INSERT, UPDATE, DELETE';
      if (engine.family === 'mysql') {
        const accounts = [`${user}@'%'`, `${user}@localhost`];
        await onMysql(`CREATE USER ${accounts.map((account) => `${account} IDENTIFIED BY 'rows'`)}`);
        return onMysql(`GRANT ${rights} ON ${urlOf().pathname.slice(1)}.* TO ${accounts}`);
      }
      await onPostgres(`CREATE ROLE ${user} LOGIN PASSWORD 'rows'`);
      await project.query(`GRANT USAGE ON SCHEMA public TO ${user};
        GRANT ${rights} ON ALL TABLES IN SCHEMA public TO ${user};
        GRANT USAGE ON ALL SEQUENCES IN SCHEMA public TO ${user}`);
    });

    it('loads a graph with a cycle, and is warned that the id generators stay', async () => {
      const url = Object.assign(urlOf(), { username: user, password: 'rows' }).href;
      const dataSource = new DataSource({ ...project.dataSource.options, url, synchronize: false } as any);
      const { isolate, load, close } = project.fixtures('fixtures', { dataSource });
      const warnings: string[] = [];
      const { emitWarning } = process;
      process.emitWarning = (message) => void warnings.push(String(message));
      try {
        const jeremy = await isolate(() => load<Employee>('employee__jeremy'));
        expect(jeremy.division!.head).to.equal(jeremy);
      } finally {
        process.emitWarning = emitWarning;
        await close();
        if (engine.family === 'mysql') await onMysql(`DROP USER ${user}@'%', ${user}@localhost`);
        else await project.query(`DROP OWNED BY ${user}; DROP ROLE ${user}`);
      }
      expect(warnings.join('\n')).to.match(/generator of employees cannot be moved[^]*Grant/);
      expect(await project.counts()).to.deep.equal({});
    });
  },
  engines.filter(({ isServer }) => isServer),
);
