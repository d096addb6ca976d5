import { hash } from 'node:crypto';
import { define, type Definition } from '../../api/define';
import type { Snapshot } from '../../changes/snapshot';
import type { Values } from '../../model/table';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { uuidOf } from '../records/uuid-of';
import { tableIn } from '../rows/captured-tables';
import type { Workspace } from '../workspace';
import type { Writer } from '../writer';
import { columnsOf, type Gap } from './schema-drift';

/**
 * Values with which the records load until a migration gives the real ones. Where the column allows, they are ones
 * that no migration would give. The rest are `assumed`: it cannot be told whether a migration has set them.
 */
export function standInsFor(
  gaps: readonly Gap[],
  { catalog }: Workspace,
): { definitions: Definition[]; assumed: Gap[] } {
  const records = new Map<Entity, Record<string, Record<string, unknown>>>();
  const assumed: Gap[] = [];
  gaps.forEach((gap, position) => {
    const { entity, label } = gap.fixture;
    const field = catalog.fields.find(entity, gap.path);
    const unlikely = field?.kind === 'column' ? unlikelyValue(field.column, position) : undefined;
    const value =
      unlikely ??
      (field?.kind === 'relation'
        ? catalog.registry.of(field.relation.target)[0]?.label
        : field?.kind === 'column'
          ? plainValue(field.column)
          : undefined);
    if (value === undefined) return;
    if (unlikely === undefined) assumed.push(gap);
    const own = records.get(entity) ?? {};
    records.set(entity, Object.assign(own, { [label]: { ...own[label], [gap.path]: value } }));
  });
  return { definitions: [...records].map(([{ target }, own]) => define(target, own)), assumed };
}

function unlikelyValue({ type }: Column, position: number): unknown {
  const digits = hash('sha256', String(position));
  const { kind, bits, length = 12, precision = 9, scale = 0 } = type;
  if (type.isArray) return undefined;
  if (kind === 'text') return `~${position.toString(36)}~`.padEnd(12, '~').slice(0, length);
  if (kind === 'integer' && bits > 8 && type.name !== 'year') return 2 ** (Math.min(bits, 32) - 1) - 2 - position;
  if (kind === 'float') return 7_654_321 - position;
  if (kind === 'decimal')
    return `${'7'.repeat(Math.min(precision - scale, 9)) || 0}.${'7'.repeat(Math.min(scale, 4)) || 0}`;
  if (kind === 'uuid') return uuidOf(digits);
  if (kind === 'json') return { missing: digits };
  if (kind === 'binary') return Buffer.from(digits.slice(0, length));
  const day = new Date(Date.UTC(1971, 1, 3 + position)).toISOString().slice(0, 10);
  return { date: day, time: '03:47:59', timestamp: `${day} 03:47:59`, instant: `${day} 03:47:59` }[kind as string];
}

function plainValue({ type }: Column): unknown {
  if (type.isArray || type.kind === 'list') return [];
  return type.kind === 'enum'
    ? type.enumValues?.[0]
    : type.kind === 'boolean' || type.kind === 'integer'
      ? '0'
      : undefined;
}

/** Makes the assumed values count as changed, so that whatever the rows now hold is written. */
export function forgetStandIns(
  workspace: Workspace,
  { knownRows }: Writer,
  before: Snapshot<Values>,
  assumed: readonly Gap[],
): void {
  for (const name of columnsOf(assumed))
    workspace.notes.add(
      `${name} is new and required. Where no migration set it, it has a made-up value: check the files.`,
    );
  const paths = new Map(assumed.map(({ fixture, path }) => [`${fixture.name} ${path}`, path]));
  for (const { entity, path } of new Map(
    assumed.map(({ fixture: { entity }, path }) => [`${entity.name} ${path}`, { entity, path }]),
  ).values()) {
    const field = workspace.catalog.fields.find(entity, path);
    const columns =
      field?.kind === 'relation' ? field.relation.join.from.columns : field?.kind === 'column' ? [field.column] : [];
    for (const row of tableIn(before, entity.table).rows) {
      if (!paths.has(`${knownRows.of(entity.root.entityOfRow(row), row)?.fixture.name} ${path}`)) continue;
      for (const { index, isPrimary } of columns) if (!isPrimary) row[index] = null;
    }
  }
}
