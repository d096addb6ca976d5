import type { DataSource, DataSourceOptions } from 'typeorm';
import { type Engine, engineOf } from '../model/engine';
import type { Dialect } from './contracts/dialect';
import type { Dialects } from './contracts/dialects';
import { mysql } from './mysql/index';
import { postgres } from './postgres/index';
import { sqlite } from './sqlite/index';

// No other file imports from an engine's folder.
const DIALECTS: Record<Engine, Dialects> = { postgres, mysql, sqlite };

export function dialectsOf(options: DataSourceOptions): Dialects {
  return DIALECTS[engineOf(options)];
}

export function createDialect(dataSource: DataSource): Dialect {
  return dialectsOf(dataSource.options).createDialect(dataSource);
}
