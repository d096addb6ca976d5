import { hash } from 'node:crypto';
import { faultsOf } from '../../catalog/check';
import type { Fixture } from '../../catalog/fixture';
import { define, type Definition } from '../../define';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { RecordEditor } from '../files/record-editor';
import type { Workspace } from '../workspace';

/** By fixture's name, the keys that were taken out, with their values as typed. */
export type Dropped = Map<string, Record<string, unknown>>;

/** A required column that a record has no value for. */
export interface Gap {
  readonly fixture: Fixture;
  readonly path: string;
}

/** Takes out the keys that name no column or relation any more. */
export async function dropUnknownKeys(workspace: Workspace): Promise<Dropped> {
  const { registry, fields } = workspace.catalog;
  const editor = new RecordEditor(workspace);
  const dropped: Dropped = new Map();
  for (const fixture of registry.all) {
    for (const { code, message, file, line } of fixture.faults ?? []) {
      const path = code === 'UNKNOWN_KEY' ? /has the key "(.*)", but /.exec(message)?.[1] : undefined;
      // The key of another kind in the same table is a mistake in the record, not a dropped column.
      if (path === undefined || fixture.entity.root.family.some((entity) => fields.find(entity, path))) continue;
      const value = editor.removeStray(fixture, path, { file: file!, line: line! });
      dropped.set(fixture.name, { ...dropped.get(fixture.name), [path]: value });
      workspace.updated.add(fixture.name);
    }
  }
  await editor.apply();
  return dropped;
}

export function gapsIn({ catalog, internals }: Workspace): Gap[] {
  return faultsOf(catalog, internals.options.hooks ?? true).flatMap(({ code, message, fixture }) => {
    const path = code === 'MISSING_VALUE' ? / has no (.*?), but /.exec(message)?.[1] : undefined;
    return path === undefined ? [] : [{ fixture: catalog.named(fixture!), path }];
  });
}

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
    const telling = field?.kind === 'column' ? tellingValue(field.column, position) : undefined;
    const value =
      telling ??
      (field?.kind === 'relation'
        ? catalog.registry.of(field.relation.target)[0]?.label
        : field?.kind === 'column'
          ? plainValue(field.column)
          : undefined);
    if (value === undefined) return;
    if (telling === undefined) assumed.push(gap);
    const own = records.get(entity) ?? {};
    records.set(entity, Object.assign(own, { [label]: { ...own[label], [gap.path]: value } }));
  });
  return { definitions: [...records].map(([{ target }, own]) => define(target, own)), assumed };
}

function tellingValue({ type }: Column, position: number): unknown {
  const digits = hash('sha256', String(position));
  const { kind, bits, length = 12, precision = 9, scale = 0 } = type;
  if (type.isArray) return undefined;
  if (kind === 'text') return `~${position.toString(36)}~`.padEnd(12, '~').slice(0, length);
  if (kind === 'integer' && bits > 8 && type.name !== 'year') return 2 ** (Math.min(bits, 32) - 1) - 2 - position;
  if (kind === 'float') return 7_654_321 - position;
  if (kind === 'decimal')
    return `${'7'.repeat(Math.min(precision - scale, 9)) || 0}.${'7'.repeat(Math.min(scale, 4)) || 0}`;
  if (kind === 'uuid') return digits.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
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
