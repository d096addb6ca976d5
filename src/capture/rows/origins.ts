import { hash } from 'node:crypto';
import type { Fixture } from '../../catalog/fixture';
import type { Entity } from '../../model/entity';
import type { Values } from '../../model/table';
import { isMapOf } from '../files/state';
import type { Workspace } from '../workspace';
import { comparable, keyOf } from '../../load/recognise/same-value';

/** The label of each captured row, by database, table and `rowIdOf`. */
type Labels = Record<string, Record<string, Record<string, string>>>;

/**
 * Which row each captured record came from. A record leaves out its generated key, so only this tells, in a later
 * run, that the row is a fixture already.
 */
export class Origins {
  private readonly labels: Labels;

  constructor(private readonly workspace: Workspace) {
    const isSound = (value: unknown, depth = 3): boolean =>
      depth === 0 ? typeof value === 'string' : isMapOf(value, (each) => isSound(each, depth - 1));
    const check = ({ rows }: { rows?: unknown }): string | false => !isSound(rows) && '"rows" must hold labels.';
    this.labels = workspace.state.read<{ rows: Labels }>('origins', check)?.rows ?? {};
  }

  find(database: string, entity: Entity, row: Values): Fixture | undefined {
    const labels = this.labels[database]?.[entity.table.bareName];
    const label = labels?.[rowIdOf(entity, row)];
    return typeof label === 'string' ? this.workspace.catalog.registry.labelsOf(entity.table).get(label) : undefined;
  }

  note(database: string, entity: Entity, row: Values, label: string): void {
    ((this.labels[database] ??= {})[entity.table.bareName] ??= {})[rowIdOf(entity, row)] = label;
  }

  /** Gives each entry another label, or with `undefined` drops it. */
  rewrite(change: (fixture: Fixture) => string | undefined): void {
    const { model, catalog } = this.workspace;
    for (const tables of Object.values(this.labels)) {
      for (const [name, labels] of Object.entries(tables)) {
        const known = model.tables
          .filter(({ bareName }) => bareName === name)
          .map((table) => catalog.registry.labelsOf(table));
        const kept = Object.entries(labels).flatMap(([rowId, label]) => {
          const fixture = known.find((each) => each.has(label))?.get(label);
          const next = fixture && change(fixture);
          return next === undefined ? [] : [[rowId, next] as const];
        });
        if (kept.length > 0) tables[name] = Object.fromEntries(kept);
        else delete tables[name];
      }
    }
  }

  save(): void {
    const { state } = this.workspace;
    const rows = Object.fromEntries(Object.entries(this.labels).filter(([, tables]) => Object.keys(tables).length > 0));
    if (Object.keys(this.labels).length > 0) state.write('origins', { rows });
  }
}

/** A uuid is never given twice, so such a row cannot be taken for a later one in a database that was reset. */
export function hasUuidKey({ table }: Entity): boolean {
  return table.key.columns.some(({ type }) => type.kind === 'uuid');
}

/**
 * The row's key, hashed unless it is a plain id, since a natural key may be personal data. The date of creation is added
 * because a database that was reset gives the same ids again.
 */
function rowIdOf({ table }: Entity, row: Values): string {
  const isPlainId = table.key.columns.every(
    ({ generated, isForeignKey, type }) => (generated ?? isForeignKey) && /integer|uuid/.test(type.kind),
  );
  const key = isPlainId ? keyOf(table.key, row) : hash('sha256', keyOf(table.key, row)).slice(0, 16);
  const created = table.columns.find(({ role }) => role === 'created');
  return created ? `${key} ${comparable(created, row[created.index])}` : key;
}
