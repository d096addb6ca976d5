import { hash } from 'node:crypto';
import type { CaptureOptions, SanitizeFunction } from '../../api/capture-options';
import type { Fixture } from '../../catalog/fixture';
import { FixtureError, messageOf } from '../../support/errors';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { attempt } from '../attempt';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { uuidOf } from './uuid-of';
import type { Item } from '../rows/graph';
import { Tagged } from '../to-yaml';
import type { Workspace } from '../workspace';
import { looksSecret } from '../../model/looks-secret';
import { ColumnPattern } from './patterns';
import { exactValueOf, exactValueOfStored, entityValue } from './spell';

type Rule = NonNullable<CaptureOptions['sanitize']>[string];
type BuiltIn = 'email' | 'name' | 'mask';

const FORMS: Record<BuiltIn, readonly (readonly [before: string, after: string])[]> = {
  email: [
    ['user-', '@example.com'],
    ['', '@x.test'],
  ],
  name: [
    ['Person ', ''],
    ['', ''],
  ],
  mask: [
    ['masked-', ''],
    ['', ''],
  ],
};
const MOST_TRIES = 1000;

/** Replaces the values that must not reach a file. The built-in replacements owe nothing to what they replace. */
export class Sanitizer {
  private readonly rules: (readonly [ColumnPattern, Rule])[];
  private readonly known = new Map<Entity, Map<Column, Rule>>();
  private readonly used = new Map<Column, Set<unknown>>();

  /** A sanitiser that is not `isActive` changes nothing, for rows that came from the files themselves. */
  constructor(
    private readonly workspace: Workspace,
    private readonly isActive: boolean,
  ) {
    const { capture, model } = workspace;
    this.rules = Object.entries(capture.sanitize ?? {})
      .map(([pattern, rule]) => [new ColumnPattern(pattern, model, 'capture.sanitize'), rule] as const)
      .sort(([one], [other]) => other.weight - one.weight);
  }

  changes(entity: Entity, column: Column): boolean {
    return this.rulesOf(entity).has(column);
  }

  /** `leaving` are the fixtures whose values are free to be used again. */
  clean(item: Item, leaving: ReadonlySet<Fixture>): void {
    const { entity, row } = item;
    for (const [column, rule] of this.rulesOf(entity)) {
      const cell = row[column.index] as ExactValue;
      if (cell === null || !rule || (cell === '' && typeof rule === 'string')) continue;
      if (item.clean === row) item.clean = [...row];
      try {
        item.clean[column.index] =
          typeof rule === 'function' ? byFunction(item, column, rule) : this.builtIn(item, column, rule, leaving);
      } catch (cause) {
        const summary = `The sanitiser of ${entity.name}.${column.path} failed: ${messageOf(cause)}`;
        throw new FixtureError('CAPTURE_FAILED', summary, {
          cause,
          hints: ['See capture.sanitize. No file was changed.'],
        });
      }
    }
  }

  private builtIn(item: Item, column: Column, rule: BuiltIn, leaving: ReadonlySet<Fixture>): ExactValue {
    const { catalog } = this.workspace;
    const { entity, fixture, serial } = item;
    const stated = fixture && catalog.contentOf(fixture).assignments.find((each) => each.column === column);
    // A record that has a value keeps it, so that a second run changes nothing.
    const kept = stated?.stored == null ? undefined : attempt(() => exactValueOfStored(column, stated.stored));
    const used = this.usedIn(entity, column, leaving);
    const isUnique =
      rule !== 'mask' ||
      [entity.table.key, ...entity.table.uniques].some(({ columns }) =>
        columns.some(({ index }) => index === column.index),
      );
    let value = stated?.value;
    for (let tries = 0; kept === undefined; tries++) {
      if (tries === MOST_TRIES) throw new Error('the column is too short for so many different values.');
      value = standIn(
        column,
        rule,
        isUnique,
        hash('sha256', `${entity.table.bareName}.${column.name}:${serial}:${tries}`),
      );
      if (!isUnique || !used.has(value)) break;
    }
    used.add(value);
    const cell = kept ?? attempt(() => exactValueOf(column, value));
    if (rule === 'mask') (item.masks ??= new Map()).set(column, cell === undefined ? new Tagged('raw', value) : value);
    return cell ?? exactValueOfStored(column, value);
  }

  private usedIn({ table }: Entity, column: Column, leaving: ReadonlySet<Fixture>): Set<unknown> {
    const { catalog } = this.workspace;
    const own = table.columns[column.index]!;
    if (!this.used.has(own)) {
      const staying = [...catalog.registry.labelsOf(table).values()].filter((fixture) => !leaving.has(fixture));
      const stated = staying.map((each) =>
        catalog.contentOf(each).assignments.find((each) => each.column.index === column.index),
      );
      this.used.set(own, new Set(stated.map((each) => each?.value)));
    }
    return this.used.get(own)!;
  }

  private rulesOf(entity: Entity): Map<Column, Rule> {
    let rules = this.known.get(entity);
    if (rules) return rules;
    this.known.set(entity, (rules = new Map<Column, Rule>()));
    for (const { column } of this.isActive ? this.workspace.shapes.slotsOf(entity) : []) {
      if (column.isForeignKey || (column.isPrimary && column.generated)) continue;
      const { kind, isArray } = column.type;
      const fits = (rule: Rule): boolean =>
        typeof rule !== 'string' ||
        (kind === 'text' && !isArray) ||
        (rule === 'mask' && standIn(column, rule, false, '') !== undefined);
      const matching = this.rules.filter(([pattern]) => pattern.matches(entity, column));
      const [pattern, named] = matching[0] ?? [];
      if (pattern?.isExact && !fits(named!)) {
        const summary = `capture.sanitize: '${String(named)}' does not fit ${entity.name}.${column.path}, which is ${column.type.name}.`;
        throw new FixtureError('INVALID_OPTION', summary, { hints: ['Give it a function.'] });
      }
      const rule = matching.find(([, each]) => fits(each))?.[1] ?? (looksSecret(column) && 'mask');
      if (rule) rules.set(column, rule);
    }
    return rules;
  }
}

function byFunction({ entity, row, serial }: Item, column: Column, sanitize: SanitizeFunction): ExactValue {
  const value = entityValue(column, row[column.index] as ExactValue);
  const result = sanitize(value as never, { entity: entity.name, column: column.path, key: serial });
  if (result === undefined) throw new Error('it gave undefined. For NULL, give null.');
  if (result instanceof Promise) throw new Error('it gave a promise, which cannot be waited for.');
  return exactValueOf(column, result);
}

/** `digits` are 64 hexadecimal ones. */
function standIn({ type }: Column, rule: BuiltIn, isUnique: boolean, digits: string): unknown {
  const { kind, isArray, length = Infinity } = type;
  if (isArray || kind === 'list') return [];
  if (kind === 'json') return {};
  if (kind === 'uuid') return uuidOf(digits);
  if (kind !== 'text' && kind !== 'binary') return undefined;
  const [before, after] = FORMS[rule].find((form) => form.join('').length + 4 <= length) ?? FORMS[rule].at(-1)!;
  const text = isUnique
    ? before + digits.slice(0, Math.max(1, Math.min(8, length - before.length - after.length))) + after
    : 'masked';
  return kind === 'binary' ? Buffer.from(text.slice(0, length)) : text.slice(0, length);
}
