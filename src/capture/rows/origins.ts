import { hash } from 'node:crypto';
import type { Fixture } from '../../catalog/fixture';
import { comparable, keyOf } from '../../load/recognise/same-value';
import { statedValues } from '../../load/recognise/stated-values';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Table, Values } from '../../model/table';
import { isMapOf, isTexts } from '../files/state';
import type { Workspace } from '../workspace';
import type { Item } from './graph';

/** What `.capture/origins.json` holds. Format 1 had only `rows`, and no sealed ids. */
interface Saved {
  /** The label of each captured row, by database, table and the row's id. */
  readonly rows: Record<string, Record<string, Record<string, string>>>;
  /** By table and a hash of the label, what is known of the row that a removed record stood for. */
  readonly retired: Record<string, Record<string, Retired>>;
  /** As `Entity.column`, where every captured record has been through a sanitiser. */
  readonly sanitised: readonly string[];
  /** As `table.column`, where a copy or a secret has been replaced inside a value. */
  readonly altered: readonly string[];
}

type Retired = readonly [rowId: string, columns: string, digest: string];

/** Starts an id that has been through the local key. */
const SEALED = '~';

/**
 * Which row each captured record came from. A record leaves out its generated key, so only this tells, in a later
 * run, that the row is a fixture already.
 */
export class Origins {
  private readonly labels: Saved['rows'];
  private readonly retired: Saved['retired'];
  private readonly sanitised: Set<string>;
  private readonly altered: Set<string>;
  private readonly idsByLabel = new Map<Table, Map<string, string[]>>();
  private readonly retiredIds = new Map<Table, Set<string>>();
  private keyMark: string | undefined;

  constructor(private readonly workspace: Workspace) {
    const holds = (value: unknown, depth: number, accepts: (each: unknown) => boolean): boolean =>
      depth === 0 ? accepts(value) : isMapOf(value, (each) => holds(each, depth - 1, accepts));
    const saved = workspace.state.read<Partial<Saved>>('origins', ({ rows, retired = {}, sanitised, altered }) => {
      if (!holds(rows, 3, (each) => typeof each === 'string')) return '"rows" must hold labels.';
      const isSound = holds(retired, 2, isTexts) && isTexts(sanitised ?? []) && isTexts(altered ?? []);
      return !isSound && '"retired", "sanitised" and "altered" must hold lists of texts.';
    });
    this.labels = saved?.rows ?? {};
    this.retired = saved?.retired ?? {};
    this.sanitised = new Set(saved?.sanitised);
    this.altered = new Set(saved?.altered);
  }

  /** The records that were captured from a row with this key, those from this database first. */
  *find(database: string, entity: Entity, row: Values): Generator<{ fixture: Fixture; isFromHere: boolean }> {
    const ids = this.idsOf(entity, row);
    const fixtures = this.workspace.catalog.registry.labelsOf(entity.table);
    for (const each of new Set([database, ...Object.keys(this.labels)])) {
      for (const id of ids) {
        const fixture = fixtures.get(this.labels[each]?.[entity.table.bareName]?.[id] ?? '');
        if (fixture) yield { fixture, isFromHere: each === database };
      }
    }
  }

  /** Whether an earlier run captured this record. */
  has({ entity, label }: Fixture): boolean {
    return this.idsIn(entity.table).has(label);
  }

  /** Whether only the local key of another machine tells which row this record came from. */
  isSealedElsewhere({ entity, label }: Fixture): boolean {
    const isForeign = (id: string): boolean =>
      id.startsWith(SEALED) && !(this.workspace.key.exists && id.startsWith(this.mark));
    return this.idsIn(entity.table).get(label)?.every(isForeign) ?? false;
  }

  note(database: string, { entity, row, clean, label }: Item): void {
    const id = openIdOf(entity, row);
    const isChanged = entity.table.key.columns.some(
      ({ index }) => row[index] !== clean[index] && clean[index] !== null,
    );
    const isHidden = this.hidesIdOf(entity) || (isChanged && !hasPlainId(entity)) || this.hasAlteredKey(entity);
    ((this.labels[database] ??= {})[entity.table.bareName] ??= {})[isHidden ? this.sealed(id) : id] = label;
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
          // An id from format 1, or from before its column was hidden, is sealed now.
          const isExposed = fixture && !rowId.startsWith(SEALED) && this.hidesIdOf(fixture.entity);
          return next === undefined ? [] : [[isExposed ? this.sealed(rowId) : rowId, next] as const];
        });
        if (kept.length > 0) tables[name] = Object.fromEntries(kept);
        else delete tables[name];
      }
    }
  }

  /** Keeps the label of a record that is being removed from all other rows. */
  retire(fixture: Fixture): void {
    const { entity, label } = fixture;
    const stated = statedValues(this.workspace.catalog.contentOf(fixture), (column) => this.isOpen(entity, column));
    const columns = entity.table.columns.filter(({ index, isForeignKey }) => index in stated && !isForeignKey);
    const [id = ''] = this.idsIn(entity.table).get(label) ?? [];
    const rowId = id && !id.startsWith(SEALED) && this.hidesIdOf(entity) ? this.sealed(id) : id;
    const names = columns.map(({ name }) => name).join();
    (this.retired[entity.table.bareName] ??= {})[digestOf(label)] = [rowId, names, digestOfRow(columns, stated)];
  }

  /** Whether a record with this label was removed, and stood for another row than this one. */
  isRetired(label: string, { entity, row }: Item): boolean {
    const [rowId, names, digest] = this.retired[entity.table.bareName]?.[digestOf(label)] ?? [];
    if (rowId === undefined) return false;
    const columns = entity.table.columns.filter(({ name }) => names!.split(',').includes(name));
    // SQLite gives the id of the last row again, so the id alone does not tell.
    const isSameRow = hasUuidKey(entity) || digestOfRow(columns, row) === digest;
    return !(isSameRow && this.idsOf(entity, row).includes(rowId));
  }

  /** Whether the row may have had a record that was removed. */
  mayReturn({ entity, row }: Item): boolean {
    const { table } = entity;
    if (!this.retiredIds.has(table))
      this.retiredIds.set(table, new Set(Object.values(this.retired[table.bareName] ?? {}).map(([rowId]) => rowId)));
    const ids = this.retiredIds.get(table)!;
    return ids.size > 0 && this.idsOf(entity, row).some((id) => ids.has(id));
  }

  hasSanitised(entity: Entity, column: Column): boolean {
    return this.sanitised.has(`${entity.name}.${column.name}`);
  }

  noteSanitised(entity: Entity, column: Column, isSanitised: boolean): void {
    this.sanitised[isSanitised ? 'add' : 'delete'](`${entity.name}.${column.name}`);
  }

  isAltered({ table }: Entity, column: Column): boolean {
    return this.altered.size > 0 && this.altered.has(`${table.bareName}.${column.name}`);
  }

  noteAltered({ table }: Entity, column: Column): void {
    this.altered.add(`${table.bareName}.${column.name}`);
  }

  /** Whether records hold this column's values just as their rows do. */
  isOpen(entity: Entity, column: Column): boolean {
    return !this.workspace.policy.of(entity, column) && !this.isAltered(entity, column);
  }

  save(): void {
    const rows = Object.fromEntries(Object.entries(this.labels).filter(([, tables]) => Object.keys(tables).length > 0));
    const { retired } = this;
    if (Object.keys(this.labels).length + Object.keys(retired).length === 0) return;
    const [sanitised, altered] = [[...this.sanitised].sort(), [...this.altered].sort()];
    this.workspace.state.write('origins', { format: 2, sanitised, altered, retired, rows });
  }

  private hidesIdOf(entity: Entity): boolean {
    const { policy } = this.workspace;
    return entity.columns.some(
      (column) => (column.isPrimary || column.role === 'created') && policy.of(entity, column),
    );
  }

  private hasAlteredKey(entity: Entity): boolean {
    return entity.table.key.columns.some((column) => this.isAltered(entity, column));
  }

  private idsOf(entity: Entity, row: Values): string[] {
    const id = openIdOf(entity, row);
    return this.workspace.key.exists ? [id, this.sealed(id)] : [id];
  }

  /** Tells the ids that this machine's key has sealed from those of others. */
  private get mark(): string {
    return (this.keyMark ??= SEALED + this.workspace.key.digest('mark').slice(0, 6));
  }

  private sealed(id: string): string {
    return this.mark + this.workspace.key.digest(`origin ${id}`).slice(0, 20);
  }

  /** As the file had them. */
  private idsIn(table: Table): Map<string, string[]> {
    let ids = this.idsByLabel.get(table);
    if (ids) return ids;
    this.idsByLabel.set(table, (ids = new Map<string, string[]>()));
    for (const tables of Object.values(this.labels)) {
      for (const [id, label] of Object.entries(tables[table.bareName] ?? {}))
        if (!ids.get(label)?.push(id)) ids.set(label, [id]);
    }
    return ids;
  }
}

/** A uuid is never given twice, so such a row cannot be taken for a later one in a database that was reset. */
export function hasUuidKey({ table }: Entity): boolean {
  return table.key.columns.some(({ type }) => type.kind === 'uuid');
}

/** Whether the key is made of ids, which say nothing about the row. */
export function hasPlainId({ table }: Entity): boolean {
  return table.key.columns.every(
    ({ generated, isForeignKey, type }) => (generated ?? isForeignKey) && /integer|uuid/.test(type.kind),
  );
}

/** The row's key, hashed unless it is a plain id. A database that was reset gives the same ids, so it has a date too. */
function openIdOf(entity: Entity, row: Values): string {
  const { table } = entity;
  const key = hasPlainId(entity) ? keyOf(table.key, row) : digestOf(keyOf(table.key, row));
  const created = table.columns.find(({ role }) => role === 'created');
  return created ? `${key} ${comparable(created, row[created.index])}` : key;
}

function digestOf(text: string): string {
  return hash('sha256', text).slice(0, 16);
}

function digestOfRow(columns: readonly Column[], row: Values): string {
  const compared = columns.filter(({ type }) => type.kind !== 'json');
  return digestOf(JSON.stringify(compared.map((column) => comparable(column, row[column.index]))));
}
