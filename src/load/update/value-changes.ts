import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { isDate } from 'node:util/types';
import type { Content, Fixture } from '../../catalog/fixture';
import { attempt } from '../../catalog/values/misfit';
import { type Column, SqlExpression } from '../../model/column';
import { looksSecret } from '../../model/looks-secret';
import type { Values } from '../../model/table';
import type { Step } from '../../plan/plan';
import type { Trial } from '../hooks/row-trial';
import { isSame } from '../recognise/same-value';
import { type Comparison, twinIn } from './comparison';
import { libraryChecks } from './hash-checks';
import { isPassword, isSalt, looksHashed, plainValuesFor, Secrets } from './secrets';
import { isStoredAlike } from './stored-alike';

/**
 * Why a column cannot be compared with its record.
 * - `moving`: its value counts from now, is random, or is SQL. It stays.
 * - `hidden`: code that could not be followed may make something else of it. It stays.
 * - `salted`: it is a hash that cannot be tested. An update writes a new one.
 */
export type Doubt = 'moving' | 'hidden' | 'salted';

export interface ValueChanges {
  /** The values to write. */
  readonly values: Values;
  readonly doubts: Map<Column, Doubt>;
}

type Verdict = 'same' | 'differs' | Doubt;

const DAY = 86_400_000;

/** Compares the columns of rows with what a load would insert for their records now. */
export class ValueComparer {
  private readonly secrets: Secrets;

  constructor(private readonly comparison: Comparison) {
    this.secrets = new Secrets(comparison);
  }

  async changesOf(step: Step, row: Values): Promise<ValueChanges> {
    const { fixture, content } = step;
    const { entity, completion } = fixture;
    const changes: ValueChanges = { values: [], doubts: new Map() };
    const stated: Values = [];
    for (const { column, stored } of content.assignments) stated[column.index] = stored;
    if (entity.discriminator && entity !== entity.root) stated[entity.discriminator.index] = entity.discriminatorValue;

    const open: Column[] = [];
    const mayDerive = content.extras.length > 0 || completion !== undefined;
    for (const column of entity.columns.filter((each) => isOwnValue(each, step) && row[each.index] !== undefined)) {
      const value = stated[column.index];
      const isOpen =
        value === undefined ? mayDerive : completion?.runsUserCode || !(await this.isAlike(column, value, row));
      if (isOpen) open.push(column);
    }
    if (open.length === 0) return changes;

    const trial = await this.comparison.trialOf(fixture);
    const fresh = trial?.isComplete ? trial.values : stated;
    const later = once(() => this.laterValues(fixture, trial));
    const varied = once(() => this.comparison.tryAgain(fixture, { content: withOtherExtras(content) }));
    for (const column of open) {
      const { index } = column;
      if (fresh[index] === undefined || (await this.isAlike(column, fresh[index], row))) continue;
      if (stated[index] === undefined && !(await followsRecord(column, step, trial!, later, varied))) continue;
      const verdict =
        trial?.isComplete === false && isAtCodesMercy(column, fixture, stated, trial, row)
          ? 'hidden'
          : await this.judge(column, step, row, fresh, await later());
      if (verdict !== 'same' && verdict !== 'differs') changes.doubts.set(column, verdict);
      if (verdict !== 'differs' && verdict !== 'salted') continue;
      changes.values[index] = fresh[index];
      if (isSame(column, fresh[index], (await later())[index])) continue;
      // A new hash is of no use without its salt.
      for (const salt of entity.columns.filter((each) => isSalt(each) && isOwnValue(each, step))) {
        if (isSame(salt, fresh[salt.index], (await later())[salt.index])) continue;
        changes.values[salt.index] = fresh[salt.index];
        if (verdict === 'salted') changes.doubts.set(salt, verdict);
      }
    }
    return changes;
  }

  /** For a column whose stored value is not the fresh one. `later` is what another run would find fresh. */
  private async judge(column: Column, step: Step, row: Values, fresh: Values, later: Values): Promise<Verdict> {
    const { fixture, content } = step;
    const [stored, wanted] = [row[column.index], fresh[column.index]];
    const plains = plainValuesFor(column, fixture, content);
    if (plains.includes(wanted) && wanted !== null && this.isHashedElsewhere(column, fixture, stored, wanted)) {
      for (const check of libraryChecks(column)) if (await check(wanted, row)) return 'same';
      return 'hidden';
    }
    if (stored === null || wanted === null) return 'differs';
    if (wanted instanceof SqlExpression) return 'moving';
    if (isSame(column, wanted, later[column.index])) return 'differs';
    if (column.type.kind === 'date' || isDate(attempt(() => column.fromDatabase(wanted))))
      return (await this.isOutOfReach(column, step, row, wanted, later[column.index])) ? 'differs' : 'moving';

    const { catalog } = await this.comparison.readLater();
    const twin = twinIn(catalog, fixture);
    if (!twin || !isDeepStrictEqual(plains, plainValuesFor(column, twin, catalog.contentOf(twin)))) return 'moving';
    const isCurrent = await this.secrets.isCurrent(fixture, column, row, fresh);
    if (isCurrent !== undefined) return isCurrent ? 'same' : 'differs';
    return isPassword(column) ? 'salted' : 'moving';
  }

  /** Whether something that a trial does not run, such as a trigger, may have hashed the plain value. */
  private isHashedElsewhere(column: Column, { entity }: Fixture, stored: unknown, plain: unknown): boolean {
    if (!looksSecret(column) || looksHashed(plain)) return false;
    const actsLater = entity.table.hasInsertTriggers || this.comparison.context.hooks.of(entity).afterInsert;
    return Boolean(actsLater) || (isPassword(column) && looksHashed(stored));
  }

  /** Whether a time that counts from now cannot have given the stored one at any moment since the row was made. */
  private async isOutOfReach(
    column: Column,
    step: Step,
    row: Values,
    wanted: unknown,
    later: unknown,
  ): Promise<boolean> {
    const timeOf = (of: Column, value: unknown): number =>
      new Date(attempt(() => of.fromDatabase(value)) as string).getTime();
    const { shift } = await this.comparison.readLater();
    // Months differ in length, and zones are up to a day apart.
    const margin = 4 * DAY;
    if (shift === 0 || !(Math.abs(timeOf(column, later) - timeOf(column, wanted) - shift) < margin)) return false;
    const age = timeOf(column, wanted) - timeOf(column, row[column.index]);
    const created = step.fixture.entity.columns.find(
      (each) => each.role === 'created' && !step.content.assignments.some((assignment) => assignment.column === each),
    );
    return age < -margin || (created !== undefined && age > Date.now() - timeOf(created, row[created.index]) + margin);
  }

  private async laterValues(fixture: Fixture, trial: Trial | undefined): Promise<Values> {
    const { catalog } = await this.comparison.readLater();
    if (trial?.isComplete) {
      // Code that reads the clock must see it move.
      await sleep(2);
      return (await this.comparison.tryAgain(fixture, {}, catalog)).values;
    }
    const twin = twinIn(catalog, fixture) ?? fixture;
    const values: Values = [];
    for (const { column, stored } of catalog.contentOf(twin).assignments) values[column.index] = stored;
    if (twin.entity.discriminator) values[twin.entity.discriminator.index] = twin.entity.discriminatorValue;
    return values;
  }

  private async isAlike(column: Column, value: unknown, row: Values): Promise<boolean> {
    if (value instanceof SqlExpression) return false;
    return isStoredAlike(column, value, row[column.index], this.comparison.context);
  }
}

/** A key never changes, a tree keeps its own columns, and links are compared as links. */
function isOwnValue(column: Column, { edges }: Step): boolean {
  if (column.isPrimary || column.readOnlyReason || column.role === 'tree' || column.actual?.isComputed) return false;
  return !edges.some(
    ({ relation, targets }) => relation.kind === 'belongs-to' && targets[0] && relation.join.from.has(column),
  );
}

/** Whether code gives a column that the record leaves out a value that comes from the record's other keys. */
async function followsRecord(
  column: Column,
  { fixture, content }: Step,
  trial: Trial,
  later: () => Promise<Values>,
  varied: () => Promise<Trial>,
): Promise<boolean> {
  const { index } = column;
  if (isPassword(column) && plainValuesFor(column, fixture, content).length > 0) return true;
  if (fixture.completion?.deferred.some(({ field }) => field?.kind === 'column' && field.column === column))
    return true;
  if (!trial.completed.has(column) && content.extras.length === 0) return false;
  if (!isSame(column, trial.values[index], (await later())[index])) return false;
  if (trial.completed.has(column)) return true;
  const other = await varied();
  return other.isComplete && !isSame(column, trial.values[index], other.values[index]);
}

/** Whether code that did not come to its end may have been about to change a stated value. */
function isAtCodesMercy(column: Column, { completion }: Fixture, stated: Values, trial: Trial, row: Values): boolean {
  const { index } = column;
  const tidied = (value: unknown): string => String(value).trim().toLowerCase();
  return (
    completion?.runsUserCode === true ||
    looksSecret(column) ||
    looksHashed(row[index]) ||
    !isSame(column, stated[index], trial.values[index]) ||
    tidied(stated[index]) === tidied(row[index])
  );
}

/** What comes out differently with these depends on the keys that are no columns. */
function withOtherExtras(content: Content): Content {
  const other = (value: unknown): unknown => {
    if (typeof value === 'string') return `x${value}x`;
    if (Array.isArray(value)) return value.map(other);
    return typeof value === 'number' ? value + 1 : typeof value === 'boolean' ? !value : value;
  };
  return { ...content, extras: content.extras.map(([property, value]) => [property, other(value)]) };
}

function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => (result ??= work());
}
