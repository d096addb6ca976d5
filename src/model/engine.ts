import type { DataSource } from 'typeorm';
import { FixtureError } from '../support/errors';

export type Engine = 'postgres' | 'mysql' | 'sqlite';

const ENGINE_OF_DRIVER = new Map<string, Engine>([
  ['postgres', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
  ['sqlite', 'sqlite'],
  ['better-sqlite3', 'sqlite'],
  ['sqljs', 'sqlite'],
]);

export function engineOf(options: Pick<DataSource['options'], 'type'>): Engine {
  const engine = ENGINE_OF_DRIVER.get(options.type);
  if (engine) return engine;
  throw new FixtureError('UNSUPPORTED_ENGINE', `The DataSource type "${options.type}" is not supported.`, {
    hints: [
      `Use PostgreSQL, MySQL, MariaDB or SQLite, with one of the types ${[...ENGINE_OF_DRIVER.keys()].join(', ')}.`,
    ],
  });
}

export function isSupported({ type }: Pick<DataSource['options'], 'type'>): boolean {
  return ENGINE_OF_DRIVER.has(type);
}
