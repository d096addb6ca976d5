import { inspect } from 'node:util';
import type { Content, Fixture, MadeUp, Offer } from '../../catalog/fixture';
import { copyOf } from '../../catalog/records/fill';
import { attempt } from '../../catalog/values/misfit';
import { SqlExpression } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import type { Trace } from '../../support/trace';
import type { TriggerKnowledge } from './trigger-trials';

/** The parts of a load's context that matter here. */
interface Context {
  readonly hooks: { of(entity: Entity): { readonly beforeInsert: object | undefined } };
  readonly trace: Trace;
  readonly triggers?: TriggerKnowledge;
}

/** Says that a hook has read a column that was left empty for it. The row's next instance gets that value first. */
export class HookNeedsValue extends Error {}

/** Puts a made-up value on an instance, unless the user's code has filled the column. Says whether it did. */
export function give(offer: Offer, instance: Instance): boolean {
  if (offer.isPinned) return true;
  if (!isEmpty(offer, instance)) return false;
  offer.column.property!.write(instance, copyOf(offer.value));
  return true;
}

/**
 * Gives one new row its made-up values as late as it can, so that a hook which fills only an empty column gets to fill
 * it. A hook may also need such a value, and only watching it run can tell the two apart.
 */
export class Offers {
  readonly given: Offer[] = [];
  private open: readonly Offer[];
  private readonly leftToTriggers: ReadonlySet<number> | undefined;

  constructor(
    private readonly fixture: Fixture,
    private readonly madeUp: MadeUp,
    private readonly context: Context,
  ) {
    this.open = madeUp.offers;
    this.leftToTriggers = context.triggers?.leftOut(fixture);
  }

  /** The same offers, for another instance. */
  anew(): Offers {
    return new Offers(this.fixture, this.madeUp, this.context);
  }

  giveBeforeHooks(instance: Instance): void {
    const { readByHooks } = this.madeUp.habits;
    const hasHooks = this.context.hooks.of(this.fixture.entity).beforeInsert ?? this.fixture.completion;
    this.give(instance, (offer) =>
      hasHooks ? readByHooks.has(offer.column.index) || !slotOf(offer, instance) : !this.isLeftToTrigger(offer),
    );
  }

  /** Gives the content with the values that were made up. */
  giveRest(instance: Instance, content: Content): Content {
    this.give(instance, (offer) => !this.isLeftToTrigger(offer));
    // MySQL refuses DEFAULT in such a column before any trigger has run, but NULL only afterwards.
    const empty = this.open
      .filter((offer) => isEmpty(offer, instance))
      .map(({ column }) => ({ column, value: undefined, stored: new SqlExpression('NULL'), isPinned: true }));
    return { ...content, assignments: [...content.assignments, ...this.given, ...empty] };
  }

  /** Runs the hooks, and throws HookNeedsValue if they have worked with a value that is missing. */
  async watch(instance: Instance, runHooks: () => Promise<void>): Promise<void> {
    // An earlier row of this load may have shown what the hooks read.
    this.giveBeforeHooks(instance);
    const reads: Offer[] = [];
    const watched = this.open.filter((offer) => isEmpty(offer, instance));
    const stops = watched.map((offer) => watchReads(offer, instance, () => reads.push(offer)));
    const failure = await runHooks().then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    for (const stop of stops) stop();
    // Only the last: in `slug ??= slugOf(title)`, the slug stays empty for want of the title.
    const needed = reads.findLast((offer) => failure ?? (isEmpty(offer, instance) || isSpoilt(offer, instance)));
    if (needed) {
      this.madeUp.habits.readByHooks.add(needed.column.index);
      throw new HookNeedsValue(`its scope ended while a hook of ${this.fixture.name} ran.`);
    }
    if (failure) throw failure.error;
  }

  trace(): void {
    const { uses } = this.context.trace;
    if (!uses || this.given.length === 0) return;
    const values = this.given.map(
      ({ column, value }) => `${column.path}: ${inspect(value, { breakLength: Infinity })}`,
    );
    uses(`made up for ${this.fixture.name}: ${values.join(', ')}`, 1);
  }

  private give(instance: Instance, isDue: (offer: Offer) => boolean): void {
    this.open = this.open.filter((offer) => {
      if (!isDue(offer) || !give(offer, instance)) return true;
      this.given.push(offer);
      return false;
    });
  }

  private isLeftToTrigger({ column }: Offer): boolean {
    return this.leftToTriggers?.has(column.index) ?? false;
  }
}

/** A getter may throw until its column has a value. */
function valueIn({ column }: Offer, instance: Instance): unknown {
  return attempt(() => column.property?.read(instance));
}

function isEmpty(offer: Offer, instance: Instance): boolean {
  const value = valueIn(offer, instance);
  return value == null || value === offer.placeholder;
}

/** What is left by a hook that computes a column from its own missing value. */
function isSpoilt(offer: Offer, instance: Instance): boolean {
  const value = valueIn(offer, instance);
  if (typeof value === 'string') return value === '' || /undefined/i.test(value);
  return (typeof value === 'number' || value instanceof Date) && Number.isNaN(Number(value));
}

/** Where an instance keeps a column, unless that is behind an accessor. */
function slotOf({ column, isPinned }: Offer, instance: Instance): { holder: Instance; name: string } | undefined {
  const names = column.path.split('.');
  const name = names.pop()!;
  const holder = names.reduce<Instance | undefined>((outer, each) => outer?.[each] as Instance | undefined, instance);
  if (!holder || isPinned) return undefined;
  const own = Object.getOwnPropertyDescriptor(holder, name);
  return (own ? own.writable : !(name in holder)) ? { holder, name } : undefined;
}

/** Reports each read of a column until something is assigned to it. Gives the way to stop. */
function watchReads(offer: Offer, instance: Instance, report: () => void): () => void {
  const slot = slotOf(offer, instance);
  if (!slot) return () => undefined;
  const { holder, name } = slot;
  const initial: unknown = holder[name];
  let isWatched = true;
  const settle = (value: unknown): void => {
    if (isWatched)
      Reflect.defineProperty(holder, name, { value, writable: true, enumerable: true, configurable: true });
    isWatched = false;
  };
  const get = (): unknown => (report(), initial);
  Reflect.defineProperty(holder, name, { get, set: settle, enumerable: true, configurable: true });
  return () => settle(initial);
}
