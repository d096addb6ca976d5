import type { DataSource } from 'typeorm';
import type { Dialect } from '../contracts/dialect';
import { insertReturningKey } from '../sql/rows';
import { selectAll } from '../sql/select';
import { refuseNativePipeline } from './backend';
import { postgresCommits } from './commits';
import { executeOnPostgres, staleErrors } from './execute';
import { floorKeeper, nextKeys, raiseFloors } from './generators';
import { insertOnPostgres } from './insert';
import { postgresRewinder } from './rewind';
import { postgresSchemaReader } from './schema';
import { union } from './select';
import { syntax } from './syntax';
import { postgresTables } from './tables';

export function postgresDialect(dataSource: DataSource): Dialect {
  refuseNativePipeline(dataSource);
  const insert = insertOnPostgres(dataSource);
  return {
    syntax,
    execute: executeOnPostgres(dataSource),
    tables: postgresTables(syntax),
    commits: postgresCommits,
    rewinder: postgresRewinder,
    insertsGraphAtOnce: true,
    reservesKeys: true,
    generatesUuids: true,
    engine: 'postgres',
    schemaReader: () => postgresSchemaReader(dataSource),
    select: (selections) => selectAll(selections, syntax, union),
    insert,
    insertKnot: (session, batches) =>
      insert(
        batches.map((batch) => ({ ...batch, refersAhead: true })),
        false,
      )(session),
    insertForKey: (session, table, row) => insertReturningKey(session, table, row, syntax),
    nextKeys,
    raiseFloors,
    raisesFloorsInScope: true,
    floorKeeper,
    isStale: (error) => staleErrors.has(error as object),
  };
}
