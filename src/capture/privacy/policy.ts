import type { CaptureOptions, SanitizeFunction } from '../../api/capture-options';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { looksSecret } from '../../model/looks-secret';
import type { Model } from '../../model/reflect/reflect';
import { components } from '../../support/components';
import { FixtureError } from '../../support/errors';
import { ColumnPattern } from '../records/patterns';
import type { SourceSchema } from '../rows/source-schema';
import { type BuiltIn, fits } from './stand-ins';

/** How the values of a column are replaced. Columns that foreign keys tie together share one. */
export interface Hiding {
  readonly rule: BuiltIn | SanitizeFunction;
  /** Whether only the column's name asks for it, and not `capture.sanitize`. */
  readonly isDefault: boolean;
  /** The column whose rows get the stand-ins. Those that refer to it repeat them. */
  readonly entity: Entity;
  readonly column: Column;
  readonly isTied: boolean;
}

/** A column of an entity, with what `capture.sanitize` says of it. */
interface Stated {
  readonly entity: Entity;
  readonly column: Column;
  readonly rule: Hiding['rule'] | false | undefined;
}

/** Decides which columns' real values must not be written. */
export class Policy {
  /** By entity, the notes on patterns that do not fit a column that they match. */
  readonly misfits = new Map<Entity, string[]>();
  private readonly patterns: (readonly [ColumnPattern, Hiding['rule'] | false])[];
  private readonly hidings = new Map<Entity, Map<number, Hiding>>();
  private readonly kept = new Set<Column>();

  constructor(model: Model, sanitize: CaptureOptions['sanitize'], schema: SourceSchema) {
    this.patterns = Object.entries(sanitize ?? {})
      .map(([pattern, rule]) => [new ColumnPattern(pattern, model, 'capture.sanitize'), rule] as const)
      .sort(([one], [other]) => other.weight - one.weight);

    const ties = new Map<Column, Column[]>();
    const referring = new Set<Column>();
    for (const { from, to } of model.tables.flatMap((table) => schema.foreignKeysOf(table))) {
      from.columns.forEach(({ index }, pair) => {
        const [child, parent] = [from.table.columns[index]!, to.table.columns[to.columns[pair]!.index]!];
        if (child === parent) return;
        referring.add(child);
        ties.set(child, [...(ties.get(child) ?? []), parent]);
        if (!ties.get(parent)?.push(child)) ties.set(parent, [child]);
      });
    }
    const uses = new Map<Column, [Entity, Column][]>();
    for (const entity of model.entities.filter(({ table }) => table.kind !== 'view')) {
      this.hidings.set(entity, new Map());
      for (const column of entity.columns) {
        const own = entity.table.columns[column.index]!;
        if (!uses.get(own)?.push([entity, column])) uses.set(own, [[entity, column]]);
      }
    }
    for (const tied of components([...uses.keys()], (column) => ties.get(column) ?? [])) {
      const isSurrogate = tied.some(({ generated, isPrimary }) => generated && isPrimary);
      const stated = tied
        .toSorted((one, other) => Number(referring.has(one)) - Number(referring.has(other)))
        .flatMap((each) => uses.get(each) ?? [])
        .map(([entity, column]) => ({ entity, column, rule: this.statedFor(entity, column, isSurrogate) }));
      // The classes of one table may each have a rule of their own for a column.
      for (const group of tied.length > 1 ? [stated] : stated.map((each) => [each])) this.settle(group);
    }
  }

  of(entity: Entity, { index }: Column): Hiding | undefined {
    return this.hidings.get(entity)?.get(index);
  }

  /** An entity's hidden columns. */
  allOf(entity: Entity): [Column, Hiding][] {
    return [...(this.hidings.get(entity) ?? [])].map(([index, hiding]) => [
      entity.columns.find((column) => column.index === index)!,
      hiding,
    ]);
  }

  hidesKeyOf(entity: Entity): boolean {
    return entity.table.key.columns.some((column) => this.of(entity, column));
  }

  /** Whether `capture.sanitize` says `false` for it. */
  keeps(column: Column): boolean {
    return this.kept.has(column);
  }

  /** The column that the others refer to comes first. */
  private settle(group: readonly Stated[]): void {
    const [first] = group;
    if (!first) return;
    const { entity, column } = first;
    const asked = group.find(({ rule }) => rule)?.rule;
    const isKept = !asked && group.some(({ rule }) => rule === false);
    const isSecret = looksSecret(column) && column.generated !== 'increment';
    const rule = typeof asked === 'string' && !fits(asked, column) ? 'mask' : asked || (!isKept && isSecret && 'mask');
    const hiding = rule && { rule, isDefault: !asked, entity, column, isTied: group.length > 1 };
    for (const each of group) {
      if (hiding) this.hidings.get(each.entity)!.set(each.column.index, hiding);
      else if (isKept) this.kept.add(each.column);
    }
  }

  /** A pattern such as `User.*` is not meant for generated keys, for what TypeORM keeps, or for every number. */
  private statedFor(entity: Entity, column: Column, isSurrogate: boolean): Stated['rule'] {
    if (column.role === 'tree' || column.role === 'discriminator' || column.query) return undefined;
    const matching = this.patterns.filter(
      ([pattern]) => pattern.matches(entity, column) && (pattern.namesColumn || !isSurrogate),
    );
    const [first] = matching;
    if (!first) return undefined;
    const isNumberOrTime = /integer|decimal|float|date|time|instant/.test(column.type.kind) && !column.type.isArray;
    const suits = ([pattern, rule]: typeof first): boolean =>
      typeof rule !== 'string' || (fits(rule, column) && (pattern.namesColumn || !isNumberOrTime));
    if (suits(first)) return first[1];

    const misfit = `capture.sanitize: '${String(first[1])}' does not fit ${entity.name}.${column.path}, which is ${column.type.name}`;
    if (first[0].isExact) throw new FixtureError('INVALID_OPTION', `${misfit}.`, { hints: ['Give it a function.'] });
    const isMasked = (first[0].namesColumn && fits('mask', column)) || looksSecret(column);
    const rule = matching.find(suits)?.[1] ?? (isMasked ? 'mask' : undefined);
    const outcome = rule ? 'It is replaced in another way' : 'Its real values are written';
    const note = `${misfit}. ${outcome}. Name the column there, with 'mask', a function or false.`;
    if (rule !== false) this.misfits.set(entity, [...(this.misfits.get(entity) ?? []), note]);
    return rule;
  }
}

/** For messages. */
export function nameOf({ entity, column }: { entity: Entity; column: Column }): string {
  return `${entity.name}.${column.path}`;
}
