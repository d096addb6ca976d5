import type { DataSource } from 'typeorm';
import type { ActualColumn, Check, ForeignKey, IdGenerator, Schema, Trigger } from '../../model/schema/schema';
import { groupedBy, schemaOf, type SchemaReader, type TableDraft } from '../schema/schema-reader';
import type { Session, Statement } from '../contracts/session';
import { outdatePrepared } from './prepared';
import { catalogQuery, type CatalogRows, STAMP, type Stamp } from './schema-queries';
import { type TypeFacts, typeReader } from './schema-types';
import { literal } from './syntax';

const ON_DELETE: Record<string, ForeignKey['onDelete']> = {
  a: 'no action',
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
};
const TRIGGER_BITS = { before: 2, insert: 4, delete: 8, update: 16, truncate: 32, instead: 64 };
const EVENTS = ['insert', 'update', 'delete', 'truncate'] as const;
const RULE_EVENTS: Record<string, Trigger['events']> = { 2: ['update'], 3: ['insert'], 4: ['delete'] };

/** Each reading takes one round trip, and so does the check that the last one still holds. */
export function postgresSchemaReader({ driver }: DataSource): SchemaReader {
  let last: (Stamp & { readonly schema: Schema }) | undefined;
  return async (session) => {
    const kept = last;
    if (kept) {
      const parameters = [kept.snapshot, kept.fingerprint];
      const { viewpoint, fingerprint, snapshot } = await ask<Stamp>(session, { sql: STAMP, parameters, recurs: true });
      if (viewpoint === kept.viewpoint && fingerprint === kept.fingerprint) {
        kept.snapshot = snapshot ?? kept.snapshot;
        return kept.schema;
      }
    }
    const hasComputedColumns = !(Number.parseInt(driver.version ?? '') < 12);
    const rows = await ask<CatalogRows>(session, { sql: catalogQuery(hasComputedColumns) });
    const schema = schemaOf(draftsOf(rows), { searchPath: rows.searchPath, ignoresCase: false });
    last = { ...rows.stamp, schema };
    outdatePrepared();
    return schema;
  };
}

async function ask<T>(session: Session, statement: Statement): Promise<T> {
  const { rows } = await session.run({ ...statement, readOnly: true });
  return JSON.parse(rows[0]![0] as string) as T;
}

const byOwner = <T extends [string, ...unknown[]]>(rows: T[]): ((oid: string) => T[]) =>
  groupedBy(rows, ([owner]) => owner);

function draftsOf(rows: CatalogRows): TableDraft[] {
  const paths = new Map(rows.tables.map(([oid, schema, name]) => [oid, [schema, name] as const]));
  const columnRows = byOwner(rows.columns.sort((one, other) => one[1] - other[1]));
  const [indexesOf, keysOf, checksOf] = [byOwner(rows.indexes), byOwner(rows.foreignKeys), byOwner(rows.checks)];
  const parentsOf = byOwner(rows.parents);
  const columnOf = columnReader(rows);
  const triggersOf = triggerReader(rows);
  const namesOf = (table: string, numbers: readonly number[]): string[] =>
    numbers.flatMap((number) => columnRows(table).find((row) => row[1] === number)?.[2] ?? []);

  return rows.tables.map(([oid, schema, name, kind]) => {
    const columns = columnRows(oid).map(columnOf);
    const indexes = indexesOf(oid).map(([, name, isPrimary, numbers, keyCount, isPlain]) => ({
      isPrimary,
      key: { name, columns: namesOf(oid, numbers.split(' ', keyCount).map(Number)), isPlain },
    }));
    const checks = (owner: string, column?: string): Check[] =>
      checksOf(owner).map(([, name, numbers, expression]) => ({
        name,
        columns: column === undefined ? namesOf(oid, numbers ?? []) : [column],
        expression,
      }));
    return {
      path: [schema, name],
      kind: kind === 'v' || kind === 'm' ? 'view' : 'table',
      parents: parentsOf(oid).flatMap(([, parent]) => (paths.has(parent) ? [paths.get(parent)!] : [])),
      columns: columns.map(({ column }) => column),
      primaryKey: indexes.find(({ isPrimary }) => isPrimary)?.key.columns ?? [],
      uniqueKeys: indexes.filter(({ isPrimary }) => !isPrimary).map(({ key }) => key),
      foreignKeys: keysOf(oid)
        .filter(([, , , target]) => paths.has(target))
        .map(([, name, numbers, target, targetNumbers, onDelete, isDeferred]) => ({
          name,
          columns: namesOf(oid, numbers),
          target: paths.get(target)!,
          targetColumns: namesOf(target, targetNumbers),
          onDelete: ON_DELETE[onDelete]!,
          isDeferred,
        })),
      checks: [
        ...checks(oid),
        ...columns.flatMap(({ column, domains }) => domains.flatMap((domain) => checks(domain, column.name))),
      ],
      triggers: triggersOf(oid),
    };
  });
}

type ReadColumn = Pick<TypeFacts, 'domains'> & { readonly column: ActualColumn };

function columnReader(rows: CatalogRows): (row: CatalogRows['columns'][number]) => ReadColumn {
  const typeOf = typeReader(rows);
  const [defaultsOf, usesOf] = [byOwner(rows.defaults), byOwner(rows.sequenceUses)];
  const sequences = new Map(rows.sequences.map((row) => [row[0], row]));
  return ([table, number, name, typeOid, modifier, isRequired, isComputed]) => {
    const type = typeOf(typeOid, modifier);
    const sequence = sequences.get(usesOf(table).find((use) => use[1] === number)?.[2] ?? '');
    const generator = sequence && generatorOf(sequence, type.facts);
    const ownDefault = isComputed ? undefined : defaultsOf(table).find((row) => row[1] === number)?.[2];
    const column: ActualColumn = {
      name,
      ...type.facts,
      isNullable: !isRequired && !type.isRequired,
      // An identity has no default in the catalog.
      defaultSql: ownDefault ?? (generator ? `nextval(${literal(generator.sequence!)})` : type.defaultSql),
      isComputed,
      changesOnUpdate: false,
      generator,
    };
    return { column, domains: type.domains };
  };
}

function generatorOf(
  [, sequence, ...rest]: CatalogRows['sequences'][number],
  { type, range, precision, scale = 0 }: TypeFacts['facts'],
): IdGenerator | undefined {
  if (!range && type !== 'numeric') return undefined;
  const [lowest, highest, step, isMovable] = [BigInt(rest[0]), BigInt(rest[1]), BigInt(rest[2]), rest[3]];
  const widest = 10n ** BigInt(Math.max(0, (precision ?? 19) - scale)) - 1n;
  const [least, most] = range ?? [-widest, widest];
  return { sequence, range: [lowest > least ? lowest : least, highest < most ? highest : most], step, isMovable };
}

function triggerReader(rows: CatalogRows): (table: string) => Trigger[] {
  const [triggerRows, ruleRows] = [byOwner(rows.triggers), byOwner(rows.rules)];
  const childrenOf = groupedBy(rows.parents, ([, parent]) => parent);
  const triggersOf = (table: string): Trigger[] => {
    const own = triggerRows(table).map(([, name, bits]): Trigger => ({
      name,
      kind: 'trigger',
      timing: bits & TRIGGER_BITS.instead ? 'instead' : bits & TRIGGER_BITS.before ? 'before' : 'after',
      events: EVENTS.filter((event) => bits & TRIGGER_BITS[event]),
    }));
    const ofPartitions = childrenOf(table).flatMap(([child, , isPartition]) => (isPartition ? triggersOf(child) : []));
    return [...new Map([...own, ...ofPartitions].map((trigger) => [JSON.stringify(trigger), trigger])).values()];
  };
  return (table) => [
    ...triggersOf(table),
    ...ruleRows(table).map(([, name, event, isInstead]): Trigger => ({
      name,
      kind: 'rule',
      timing: isInstead ? 'instead' : 'after',
      events: RULE_EVENTS[event]!,
    })),
  ];
}
