import { hash } from 'node:crypto';
import type { SanitizeFunction } from '../../api/capture-options';
import type { Assignment, Fixture } from '../../catalog/fixture';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { comparable } from '../../load/recognise/same-value';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { FixtureError, messageOf } from '../../support/errors';
import { attempt } from '../attempt';
import { entityValue, exactValueOf, exactValueOfStored, statesCell } from '../records/spell';
import { uuidOf } from '../records/uuid-of';
import type { Item } from '../rows/graph';
import { hasPlainId, type Origins } from '../rows/origins';
import { Tagged } from '../to-yaml';
import type { Workspace } from '../workspace';
import { textsOf } from './cell-texts';
import { type Hiding, nameOf } from './policy';
import { bareOf, type Owner } from './real-values';
import { type BuiltIn, isStandIn, standIn } from './stand-ins';

const MOST_TRIES = 1000;
const owners = new WeakMap<Hiding, Owner>();

export function ownerOf(hiding: Hiding): Owner {
  const form = typeof hiding.rule === 'string' ? hiding.rule : 'mask';
  if (!owners.has(hiding)) owners.set(hiding, { name: nameOf(hiding), form });
  return owners.get(hiding)!;
}

/** Gives the hidden columns of rows their stand-ins, and tells the workspace the real values. */
export class Sanitizer {
  /** By the bare letters of a real text, what stands in for it, where that tells its row from others. */
  readonly standIns = new Map<string, string>();
  /** For columns that foreign keys tie together, the stand-in of each real value. */
  private readonly tied = new Map<Hiding, Map<string, ExactValue>>();
  private readonly used = new Map<Hiding, Set<string>>();

  /** `leaving` are the fixtures whose values are free to be used again. */
  constructor(
    private readonly workspace: Workspace,
    private readonly origins: Origins,
    private readonly leaving: ReadonlySet<Fixture>,
  ) {}

  /** The rows that are referred to come first, so that the others can repeat their stand-ins. */
  clean(items: readonly Item[], hasTemporaryKeys: boolean): void {
    const { policy, key } = this.workspace;
    const hidden = new Map([...new Set(items.map(({ entity }) => entity))].map((each) => [each, policy.allOf(each)]));
    for (const item of hasTemporaryKeys ? [] : items)
      if (policy.hidesKeyOf(item.entity)) item.serial = uuidOf(key.digest(`row ${item.serial}`));
    for (const wantsSources of [true, false]) {
      for (const item of items) {
        for (const [column, hiding] of hidden.get(item.entity)!) {
          const isSource = item.entity.table === hiding.entity.table && column.index === hiding.column.index;
          if (isSource === wantsSources) this.cleanCell(item, column, hiding, isSource, hasTemporaryKeys);
        }
      }
    }
  }

  private cleanCell(item: Item, column: Column, hiding: Hiding, isSource: boolean, hasTemporaryKeys: boolean): void {
    const { key } = this.workspace;
    const cell = item.row[column.index] as ExactValue | undefined;
    if (cell == null || (cell === '' && typeof hiding.rule === 'string')) return;
    const texts = textsOf(column, cell);
    this.noteReal(texts, hiding);
    if (hiding.isTied && !this.tied.has(hiding)) this.tied.set(hiding, new Map());
    const tied = this.tied.get(hiding);
    // MySQL matches a foreign key in any case, so a value that is not found as it is may be found in lower case.
    const real = tied ? comparable(column, cell) : '';
    let clean = isSource ? undefined : (tied?.get(real) ?? tied?.get(`\0${real.toLowerCase()}`));
    try {
      // A natural key may be personal data, and a plain hash of it would confirm a guess.
      const seed = (): string =>
        !isSource
          ? key.digest(real)
          : hasTemporaryKeys || hasPlainId(item.entity)
            ? item.serial
            : key.digest(item.serial);
      clean ??= this.standInFor(item, column, hiding, seed, isSource);
    } catch (cause) {
      const shown = texts.reduce((text, each) => (each ? text.replaceAll(each, '***') : text), messageOf(cause));
      throw new FixtureError('CAPTURE_FAILED', `The sanitiser of ${nameOf(hiding)} failed: ${shown}`, {
        cause: shown === messageOf(cause) ? cause : undefined,
        hints: ['See capture.sanitize. No file was changed.'],
      });
    }
    tied?.set(real, clean).set(`\0${real.toLowerCase()}`, clean);
    item.set(column, clean);

    const made = textsOf(column, clean);
    if (typeof hiding.rule === 'function') for (const text of made) this.workspace.realValues.allow(text);
    const isDistinct = texts.length === 1 && made.length === 1 && made[0] !== 'masked';
    const bare = isDistinct ? bareOf(texts[0]!) : undefined;
    if (bare && !this.standIns.has(bare)) this.standIns.set(bare, made[0]!);
  }

  private noteReal(texts: readonly string[], hiding: Hiding): void {
    const { realValues } = this.workspace;
    const owner = ownerOf(hiding);
    for (const text of texts) {
      if (isStandIn(text)) continue;
      realValues.add(text, owner);
      const parts = hiding.rule === 'name' ? text.split(' ') : hiding.rule === 'email' ? text.split('@', 1) : [];
      for (const part of parts) if (part !== text && !/^\d+$/.test(part)) realValues.addPlain(part, owner);
    }
  }

  private standInFor(item: Item, column: Column, hiding: Hiding, seed: () => string, isSource: boolean): ExactValue {
    const { rule } = hiding;
    const stated = this.keptValue(item, column, hiding);
    const kept = stated && attempt(() => exactValueOfStored(column, stated.stored));
    if (typeof rule === 'function')
      return kept ?? byFunction(item, column, hiding, rule, isSource ? item.serial : seed());
    const value = kept === undefined ? this.builtIn(column, hiding, rule, seed()) : stated!.value;
    const cell = kept ?? attempt(() => exactValueOf(column, value));
    if (rule === 'mask' && isSource)
      (item.masks ??= new Map()).set(column, cell === undefined ? new Tagged('raw', value) : value);
    return cell ?? exactValueOfStored(column, value);
  }

  /** A record that has a value keeps it, so that a second run changes nothing, unless that value is a real one. */
  private keptValue(item: Item, column: Column, hiding: Hiding): Assignment | undefined {
    const { fixture, isCopy, following, row } = item;
    const { assignments = [] } = fixture ? this.workspace.catalog.contentOf(fixture) : {};
    const stated = assignments.find((each) => each.column.index === column.index);
    if (stated?.stored == null) return undefined;
    const isReal = statesCell(stated, row[column.index] as ExactValue);
    // Other records may refer to a key by its value.
    const isFixed = following === 'kept' || column.isPrimary;
    if (isFixed && isCopy && isReal && !isStandIn(stated.value)) this.noteKeptReal(item.entity, column);
    if (isFixed) return stated;
    if (typeof hiding.rule === 'function') return isReal && !isCopy ? stated : undefined;
    const isFromBefore = following === 'exact' && !hiding.isDefault && !this.origins.hasSanitised(item.entity, column);
    return isCopy && (isReal || isFromBefore) && !isStandIn(stated.value) ? undefined : stated;
  }

  private noteKeptReal(entity: Entity, column: Column): void {
    this.workspace.notes.add(
      `${nameOf({ entity, column })} still has its real value in records that were there before. ` +
        'Change it by hand, or delete those records and capture them again.',
    );
  }

  private builtIn(column: Column, hiding: Hiding, rule: BuiltIn, seed: string): unknown {
    const { table } = hiding.entity;
    const isUnique =
      rule !== 'mask' ||
      hiding.isTied ||
      [table.key, ...table.uniques].some((lookup) => lookup.has(hiding.column)) ||
      this.workspace.schema.isUnique(table, hiding.column);
    const used = this.usedIn(hiding);
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const digits = hash('sha256', `${table.bareName}.${hiding.column.name}:${seed}:${tries}`);
      const value = standIn(column, rule, isUnique, digits);
      const isEmpty = typeof value === 'object' && !Buffer.isBuffer(value);
      if (!isUnique || isEmpty || used.size < used.add(String(value)).size) return value;
    }
    throw new Error('the column is too short for so many different values.');
  }

  private usedIn(hiding: Hiding): Set<string> {
    const { catalog } = this.workspace;
    if (!this.used.has(hiding)) {
      const staying = [...catalog.registry.labelsOf(hiding.entity.table).values()].filter(
        (fixture) => !this.leaving.has(fixture),
      );
      const stated = staying.map((each) =>
        catalog.contentOf(each).assignments.find(({ column }) => column.index === hiding.column.index),
      );
      this.used.set(hiding, new Set(stated.map((each) => String(each?.value))));
    }
    return this.used.get(hiding)!;
  }
}

function byFunction(
  { row }: Item,
  column: Column,
  hiding: Hiding,
  sanitize: SanitizeFunction,
  key: string,
): ExactValue {
  const value = entityValue(column, row[column.index] as ExactValue);
  const result = sanitize(value as never, { entity: hiding.entity.name, column: hiding.column.path, key });
  if (result === undefined) throw new Error('it gave undefined. For NULL, give null.');
  if (result instanceof Promise) throw new Error('it gave a promise, which cannot be waited for.');
  return exactValueOf(column, result);
}
