import { FixtureError } from '../../support/errors';
import { bareLetters, snakeCase } from '../../support/inflect';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Model } from '../../model/reflect/reflect';
import type { Relation } from '../../model/relation';
import type { Join, Values } from '../../model/table';
import type { Entry, Node } from '../../read/node';
import { isNull } from '../../read/open-value';
import type { RecordSet, SourceRecord } from '../../read/record-set';
import type { Fixture } from '../fixture';
import type { Keys } from '../keys/keys';
import type { Registry } from '../registry';
import { columnValue } from '../values/column-value';
import { Misfit } from '../values/misfit';
import { textOf } from '../values/text-of';

/** A many-to-many, seen from the entity that declares its join table. */
export interface JoinTable {
  readonly owner: Entity;
  readonly relation: Relation;
}

/** One end of a join table's rows. */
interface Side {
  readonly entity: Entity;
  /** From the join table to the entity's. */
  readonly join: Join;
  /** The keys under which a record gives a label, the usual one first. */
  readonly names: readonly string[];
}

/** The join table that has one of these names. */
export function joinTableNamed(names: readonly string[], { entities }: Model): JoinTable | undefined {
  const wanted = names.map(bareLetters);
  for (const owner of entities) {
    const relation = owner.relations.find(({ onward, join: { to } }) => {
      const { bareName, path, name, columns } = to.table;
      const isNamed = [bareName, path.at(-1)!, name].some((each) => wanted.includes(bareLetters(each)));
      // TypeORM puts the columns of the owning side first.
      return onward && isNamed && to.has(columns[0]!);
    });
    if (relation) return { owner, relation };
  }
  return undefined;
}

/** Turns the records of a file that is named after a join table into lists of the fixtures on its owning side. */
export function linkJoinFile(set: RecordSet, { owner, relation }: JoinTable, registry: Registry, keys: Keys): void {
  const sides = [
    sideOf(owner, relation.join.reversed, relation.target),
    sideOf(relation.target, relation.onward!, owner),
  ] as const;
  const lists = new Map<Fixture, Node[]>();
  for (const record of set.records) {
    const { file, line } = record;
    const row = new JoinRow(record, set.defaults, relation.join.to.table.name, registry, keys);
    let lister: Fixture | undefined;
    try {
      if (record.fault) throw record.fault;
      lister = row.fixtureOn(sides[0]);
      const listed = row.fixtureOn(sides[1]);
      row.refuseOtherKeys(sides);
      if (!lists.has(lister)) lists.set(lister, []);
      lists.get(lister)!.push({ kind: 'scalar', text: listed.label, plain: false, file, line });
    } catch (error) {
      if (!(error instanceof FixtureError)) throw error;
      if (lister) lister.addFault(error);
      else registry.failures.push({ error, entity: undefined, text: '' });
    }
  }
  const field = { kind: 'relation', path: relation.path, relation } as const;
  for (const [lister, items] of lists) {
    const { file, line } = items[0]!;
    const entry: Entry = { key: relation.path, value: { kind: 'list', items, file, line }, file, line };
    lister.statedKeys.push({ field, entry, isDefault: false });
  }
}

function sideOf(entity: Entity, join: Join, other: Entity): Side {
  const [column, ...more] = join.from.columns.map(({ name }) => snakeCase(name));
  const suffix = `_${snakeCase(join.to.columns[0]!.name)}`;
  const byColumn = more.length === 0 && column!.endsWith(suffix) ? [column!.slice(0, -suffix.length)] : [];
  return { entity, join, names: [...byColumn, ...(entity.table === other.table ? [] : [snakeCase(entity.name)])] };
}

/** The keys that may name one column of a side: `choirsId`, as TypeORM calls it, is also `choir_id`. */
function keysOf({ join, names }: Side, position: number): string[] {
  return [join.from.columns[position]!.name, ...names.map((name) => name + join.to.columns[position]!.name)];
}

class JoinRow {
  constructor(
    private readonly record: SourceRecord,
    private readonly defaults: readonly Entry[],
    private readonly table: string,
    private readonly registry: Registry,
    private readonly keys: Keys,
  ) {}

  /** The fixture at one end, which the record gives by its label or by its key. */
  fixtureOn(side: Side): Fixture {
    const { record, defaults } = this;
    const found = this.among(record.fields, side) ?? this.among([...record.fields, ...defaults], side);
    if (found) return found;
    const columns = side.join.from.columns.map(({ name }) => name).join(' and ');
    const fix = side.names[0] ? `Give it ${columns}, or a label under "${side.names[0]}".` : undefined;
    throw new FixtureError('MISSING_VALUE', `${this.subject} has no ${columns}.`, { place: record, hints: [fix] });
  }

  refuseOtherKeys(sides: readonly Side[]): void {
    const known = sides.flatMap((side) => [
      ...side.names,
      ...side.join.from.columns.flatMap((_, at) => keysOf(side, at)),
    ]);
    const other = [...this.record.fields, ...this.defaults].find((entry) => !isAmong(known, entry));
    if (!other) return;
    const columns = sides.flatMap(({ join }) => join.from.columns.map(({ name }) => name)).join(' and ');
    throw new FixtureError(
      'UNKNOWN_KEY',
      `${this.subject} has the key "${other.key}", but only ${columns} are known.`,
      {
        place: other,
        hints: ['Remove the key, or give the table an entity that has this column.'],
      },
    );
  }

  private get subject(): string {
    return `The record "${this.record.label}" of the join table ${this.table}`;
  }

  private among(entries: readonly Entry[], side: Side): Fixture | undefined {
    const given = (names: readonly string[]): Entry | undefined =>
      entries.find((entry) => isAmong(names, entry) && !isNull(entry.value));
    const label = given(side.names);
    const raw = side.join.from.columns.map((_, position) => given(keysOf(side, position)));
    const byLabel = label && this.labelled(side, label);
    const byKey = raw.every((entry) => entry !== undefined) ? this.keyed(side, raw) : undefined;
    if (!byLabel || !byKey || byLabel === byKey) return byLabel ?? byKey;
    const summary = `${this.subject} names ${byLabel.name} by its label, but ${byKey.name} by its key.`;
    throw new FixtureError('CONFLICT', summary, { place: label, hints: ['Keep one of them.'] });
  }

  private labelled({ entity }: Side, entry: Entry): Fixture {
    const label = textOf(entry.value, this.record.label);
    if (label !== undefined) return this.registry.labelled(entity, label, entry);
    throw new FixtureError('INVALID_REFERENCE', `${this.subject} needs one label under "${entry.key}".`, {
      place: entry,
    });
  }

  private keyed({ entity, join }: Side, entries: readonly Entry[]): Fixture {
    const values: Values = [];
    join.to.columns.forEach((column, position) => (values[column.index] = this.stored(entries[position]!, column)));
    const [found] = this.keys.find(join.to, values);
    if (found && entity.includes(found.entity)) return found;
    const unread = this.registry.failures.find((failure) => failure.entity?.table === entity.table);
    if (unread) throw unread.error;
    const key = join.to.columns.map(({ path, index }) => `${path} ${String(values[index])}`).join(' and ');
    throw new FixtureError(
      'UNKNOWN_FIXTURE',
      `${this.subject} refers to the ${entity.name} with ${key}, but no fixture has that.`,
      {
        place: entries[0],
        hints: ['Give a fixture that key, or refer to one by its label.'],
      },
    );
  }

  private stored(entry: Entry, column: Column): unknown {
    try {
      return columnValue(entry.value, column, this.record.label).stored;
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      throw new FixtureError('INVALID_VALUE', `${this.subject}, ${entry.key}: ${error.message}`, {
        place: entry,
        hints: [error.fix],
      });
    }
  }
}

function isAmong(names: readonly string[], { key }: Entry): boolean {
  return names.map(bareLetters).includes(bareLetters(key));
}
