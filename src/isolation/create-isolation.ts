import type { DataSource } from 'typeorm';
import type { Execute } from '../dialect/session';
import { FixtureError } from '../errors';
import { Host } from './host';
import type { Isolation } from './isolation';

const hosts = new WeakMap<DataSource, Host>();

/** The scopes of an initialised DataSource. Two isolations on one DataSource nest their scopes in one transaction. */
export function createIsolation(dataSource: DataSource, execute: Execute): Isolation {
  const host = hosts.get(dataSource) ?? new Host(dataSource);
  hosts.set(dataSource, host);
  let begun = 0;

  const isolation: Isolation = {
    get scope() {
      return host.stack.top;
    },
    async begin() {
      host.use(isolation);
      begun++;
      try {
        await host.begin();
      } catch (error) {
        begun = Math.max(0, begun - 1);
        throw error;
      }
    },
    async rollback() {
      if (begun === 0) {
        throw new FixtureError('NO_SCOPE', 'rollback() found no open scope.', {
          hints: ['Call begin() first, and rollback() once for each begin().'],
        });
      }
      begun--;
      await host.rollback();
    },
    atomically(work) {
      host.use(isolation);
      const run = (): ReturnType<typeof work> => host.sessions.atomically(host.stack.top, execute, work);
      return host.opening && !host.sessions.caller ? host.opening.then(run) : run();
    },
    directly: (work) => host.sessions.directly(execute, work),
    async close() {
      const errors: unknown[] = [];
      while (begun > 0) await isolation.rollback().catch((error) => errors.push(error));
      host.leave(isolation);
      if (errors.length > 0) throw errors[0];
    },
  };
  return isolation;
}
