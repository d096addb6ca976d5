import { isDate } from 'node:util/types';
import { Fields } from '../../catalog/records/fields';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Model } from '../../model/reflect/reflect';
import { bareBelongsTo, type Relation } from '../../model/relation';
import { Join, type Values } from '../../model/table';
import { attempt } from '../attempt';
import { isSame } from '../../load/recognise/same-value';
import { looksSecret } from '../../model/looks-secret';
import type { SourceSchema } from '../rows/source-schema';
import { ColumnPattern } from './patterns';

/** One way in which a row refers to another. */
export interface Reference {
  readonly relation: Relation;
  /** All the columns that hold it. */
  readonly columns: readonly Column[];
  /** For a polymorphic link, the column that names the entity. */
  readonly typeColumn?: Column | undefined;
  /** A foreign key with no relation, which a record can only give as a value. */
  readonly isBare?: boolean | undefined;
}

/** A column that a record can give. */
export interface Slot {
  readonly column: Column;
  /** What a record that leaves it out gets, or `undefined` if that cannot be told. */
  readonly fallback: unknown;
  /** A creation or update date, or a version. */
  readonly isAutomatic: boolean;
  /** Whether a hook or setter may store something other than what a record says. */
  readonly isHooked: boolean;
}

interface Shape {
  readonly slots: readonly Slot[];
  readonly references: readonly Reference[];
  readonly polymorphics: readonly { path: string; typeColumn: Column; idColumn: Column }[];
}

/** What the rows of each entity consist of, as far as writing them goes. */
export class Shapes {
  private readonly known = new Map<Entity, Shape>();
  private readonly raw: readonly ColumnPattern[];

  constructor(
    private readonly model: Model,
    raw: readonly string[],
    private readonly schema: SourceSchema,
  ) {
    this.raw = raw.map((pattern) => new ColumnPattern(pattern, model, 'capture.raw'));
  }

  slotsOf(entity: Entity): readonly Slot[] {
    return this.of(entity).slots;
  }

  /** Notes the columns that a hook or setter changes. A key is stored whatever a hook does, so it is left out. */
  markHooked(entity: Entity, columns: Iterable<Column>): void {
    const marked = new Set(
      [...columns].flatMap(({ index, isPrimary, property }) => (property && !isPrimary ? index : [])),
    );
    const shape = this.of(entity);
    const slots = shape.slots.map((slot) => (marked.has(slot.column.index) ? { ...slot, isHooked: true } : slot));
    this.known.set(entity, { ...shape, slots });
  }

  /** A polymorphic link counts only while its type names an entity. */
  referencesOf(entity: Entity, row: Values): readonly Reference[] {
    const { references, polymorphics } = this.of(entity);
    if (polymorphics.length === 0) return references;
    const polymorphic = polymorphics.flatMap(({ path, typeColumn, idColumn }) => {
      const type = row[typeColumn.index];
      const [target, ...others] =
        typeof type === 'string' && /^[\w:]+$/.test(type) ? this.model.names.matches(type) : [];
      if (!target || others.length > 0 || target.table.key.columns.length !== 1) return [];
      const join = new Join(entity.table.lookup([entity.table.columns[idColumn.index]!]), target.table.key);
      return [{ relation: bareBelongsTo(path, target, join), columns: [typeColumn, idColumn], typeColumn }];
    });
    return [...references, ...polymorphic];
  }

  private of(entity: Entity): Shape {
    let shape = this.known.get(entity);
    if (shape) return shape;
    const writable = entity.columns.filter(
      (column) =>
        !column.readOnlyReason &&
        column.role !== 'tree' &&
        column.role !== 'discriminator' &&
        !this.schema.isComputed(entity.table, column),
    );
    const columns = writable.filter((column) => writable.find(({ index }) => index === column.index) === column);
    const slots = columns.map((column) => this.slotOf(entity, column));
    shape = { slots, references: this.foreignKeysOf(entity), polymorphics: this.polymorphicsOf(entity, columns) };
    this.known.set(entity, shape);
    return shape;
  }

  private foreignKeysOf(entity: Entity): Reference[] {
    const { entities } = this.model;
    const isBelongsTo = (relation: Relation): boolean =>
      relation.kind === 'belongs-to' && relation.property !== undefined;
    const declared = entity.root.family.flatMap(({ relations }) => relations.filter(isBelongsTo));
    const bare = this.schema.foreignKeysOf(entity.table).flatMap((join) => {
      const target = entities.find((each) => each.table === join.to.table)?.root;
      const isDeclared = declared.some((each) =>
        each.join.from.columns.every((column) => join.from.columns.includes(column)),
      );
      return target && !isDeclared ? [bareBelongsTo(join.from.columns[0]!.path, target, join)] : [];
    });
    return [
      ...entity.relations.filter(isBelongsTo).map((relation) => ({ relation, columns: relation.join.from.columns })),
      ...bare.map((relation) => ({ relation, columns: relation.join.from.columns, isBare: true })),
    ];
  }

  private polymorphicsOf(entity: Entity, columns: readonly Column[]): Shape['polymorphics'] {
    const fields = new Fields(this.model, {});
    return columns.flatMap(({ path }) => {
      const field = /._?type$/i.test(path)
        ? attempt(() => fields.find(entity, path.replace(/_?type$/i, '')))
        : undefined;
      return field?.kind === 'polymorphic' && !field.idColumn.isForeignKey ? [field] : [];
    });
  }

  private slotOf(entity: Entity, column: Column): Slot {
    const { role, type, path, isPrimary } = column;
    const fallback = fallbackOf(entity, column);
    const isStamp =
      (type.kind === 'timestamp' || type.kind === 'instant') &&
      column.defaultSql !== undefined &&
      fallback === undefined &&
      (column.changesOnUpdate || /(created|updated|modified|inserted)_?(at|on|date|time)?$/i.test(path));
    const isAutomatic = !isPrimary && (isStamp || role === 'created' || role === 'updated' || role === 'version');
    const isHooked =
      !isPrimary &&
      column.property !== undefined &&
      (this.raw.some((pattern) => pattern.matches(entity, column)) ||
        // A hook may hash only values of some form, which no captured row has.
        (looksSecret(column) && this.model.hooks.handlers(entity, 'beforeInsert') !== undefined));
    return { column, fallback, isAutomatic, isHooked };
  }
}

function fallbackOf(entity: Entity, column: Column): unknown {
  const [first, second] = [1, 2].map(() =>
    attempt(() => {
      const initial = column.property?.read(entity.newInstance());
      return isDate(initial) ? undefined : { stored: column.toDatabase(initial) };
    }),
  );
  if (!first || !second || column.generated || !isSame(column, first.stored, second.stored)) return undefined;
  if (first.stored !== undefined) return first.stored;
  if (column.defaultsToNull) return null;
  const [, text, word] = /^(?:'((?:[^'\\]|'')*)'|(-?[\d.]+|true|false))$/i.exec(column.defaultSql ?? '') ?? [];
  return text?.replaceAll("''", "'") ?? word?.toLowerCase();
}
