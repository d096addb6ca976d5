import type { DataSource } from 'typeorm';
import type { Execute, StatementListener } from '../dialect/contracts/session';
import { hostFor } from './hosts';
import type { Entered, Isolation } from './isolation';
import type { OpenScope } from './open-scope';
import { outsideScopes, runCommitted } from './commits/run-committed';
import { noScope } from './scope-errors';
import { joinContext, runInTest, testScopes } from './test-context';

/** The scopes of an initialised DataSource. Two isolations on one DataSource nest their scopes in one transaction. */
export function createIsolation(dataSource: DataSource, execute: Execute, joins = false): Isolation {
  const guest = { dataSource, joins };
  const host = hostFor(guest);
  /** One for each `begin()` that still awaits its `rollback()`, even if the scope has ended with an outer one. */
  const begun: OpenScope[] = [];
  const listeners = new Set<StatementListener>();

  async function open(): Promise<OpenScope> {
    host.use(guest);
    const scope = await host.begin(dataSource);
    begun.push(scope);
    return scope;
  }

  function leave(scope: OpenScope): Promise<void> {
    const index = begun.indexOf(scope);
    if (index >= 0) begun.length = index;
    return host.end(scope);
  }

  const isolation: Isolation = {
    get scope() {
      return host.stack.top;
    },
    async begin() {
      await open();
    },
    async rollback() {
      host.assertMayWrite();
      const scope = begun.at(-1);
      if (!scope) throw noScope();
      await leave(scope);
    },
    async enter(): Promise<Entered> {
      const scope = await open();
      return {
        leave: () => leave(scope),
        run: (test) => runInTest(scope, test),
        joinContext: () => joinContext(scope),
        setRunning: (isRunning) => void (scope.isTestRunning = isRunning),
        get hasEnded() {
          return scope.hasEnded;
        },
        get isCaller() {
          return testScopes().includes(scope);
        },
      };
    },
    committed(prepare, work, restores) {
      host.use(guest);
      return runCommitted(host, prepare, work, restores);
    },
    outsideScopes: (work) => outsideScopes(host, work),
    async atomically(work) {
      host.use(guest);
      host.assertMayWrite();
      if (host.router.opened && !host.ownWork.caller) await host.router.opened;
      if (!host.stack.top) host.stack.lockWaits.restore();
      return host.ownWork.atomically(host.stack.top, { dataSource, execute, work });
    },
    directly(work) {
      host.use(guest);
      return host.ownWork.directly(dataSource, execute, work);
    },
    listen(listener) {
      host.use(guest);
      listeners.add(listener);
      host.router.listeners.set(listener, execute);
    },
    beginWith: (sql) => host.beginWith(guest, sql),
    async close() {
      try {
        await host.router.opened;
        await host.interludes[0]?.finish();
        const outermost = begun.splice(0).find(({ hasEnded }) => !hasEnded);
        if (outermost) await host.end(outermost);
      } finally {
        for (const listener of listeners) host.router.listeners.delete(listener);
        host.leave(guest);
      }
    },
  };
  return isolation;
}
