import { isDeepStrictEqual } from 'node:util';
import type { Fixture } from '../../catalog/fixture';
import type { Entity } from '../../model/entity';
import type { HookEvent } from '../../model/hooks';
import type { Instance } from '../../model/metadata';
import type { Plan } from '../../plan/plan';

/** A second try at a load could go on only by running the user's code again for a row. */
export class WouldRunTwice extends Error {}

/** How a hook left its instance. */
interface Effect {
  readonly fields: readonly (readonly [name: string, value: unknown])[];
  /** The value of each column, to check the fields against. */
  readonly columns: readonly unknown[];
}

/** The user's code that a load runs for a row. */
type Call = Exclude<HookEvent, 'afterLoad'> | 'completion';

/** Whether each row would be the same one in a second try, so that what a hook has made of it still holds. */
export function givesSameRows({ steps }: Plan): boolean {
  return steps.every(({ content, fixture }) => content.key && !fixture.match && !fixture.completion && !fixture.madeUp);
}

/**
 * The hooks that have run for one call of `load`. What they did outside the database is not rolled back, so a second
 * try never runs them again. It gives the new instance what the hook gave the old one, or else it stops.
 */
export class HookHistory {
  /** Set by the loader for each try. */
  rowsRepeat = false;
  /** Whether an `afterLoad` hook has run. A second try would make new entities, which would need it again. */
  hasHydrated = false;
  /** A call with no effect is one that cannot be made up for, such as one whose own writes were rolled back. */
  private readonly calls = new Map<Call, Map<Fixture, Effect | undefined>>();

  get isEmpty(): boolean {
    return this.calls.size === 0;
  }

  /** Gives false if this is the first such call for the fixture, which the caller must then make. */
  replay(call: Call, fixture: Fixture, instance: Instance): boolean {
    let earlier = this.calls.get(call);
    if (!earlier) this.calls.set(call, (earlier = new Map<Fixture, Effect | undefined>()));
    if (!earlier.has(fixture)) {
      earlier.set(fixture, undefined);
      return false;
    }
    const effect = earlier.get(fixture);
    if (!effect || !this.rowsRepeat) throw new WouldRunTwice();
    for (const [name, value] of effect.fields) Reflect.set(instance, name, value);
    // A private field is out of our reach.
    if (!isDeepStrictEqual(columnsOf(fixture.entity, instance), effect.columns)) throw new WouldRunTwice();
    return true;
  }

  forget(call: Call, fixture: Fixture): void {
    this.calls.get(call)?.delete(fixture);
  }

  /** Call it before an insert hook. Call what it gives afterwards, unless the hook has used the database. */
  watch(call: Call, fixture: Fixture, instance: Instance): (() => void) | undefined {
    if (!this.rowsRepeat) return undefined;
    const { entity } = fixture;
    const before = new Map(fieldsOf(instance));
    // A constructor may give a column another value each time, and an embedded object is changed in place.
    const holdsColumn = (name: string): boolean =>
      entity.columns.some(({ property, sharesRelation }) => !sharesRelation && property?.path.split('.')[0] === name);
    return () => {
      const fields = fieldsOf(instance).filter(([name, value]) => value !== before.get(name) || holdsColumn(name));
      this.calls.get(call)!.set(fixture, { fields, columns: columnsOf(entity, instance) });
    };
  }
}

/** Accessors are left out, since to read or write one runs the user's code. */
function fieldsOf(instance: Instance): [string, unknown][] {
  return Object.keys(instance).flatMap((name): [string, unknown][] => {
    const field = Object.getOwnPropertyDescriptor(instance, name)!;
    return 'value' in field ? [[name, field.value]] : [];
  });
}

function columnsOf({ columns }: Entity, instance: Instance): unknown[] {
  return columns.map(({ property, sharesRelation }) => (sharesRelation ? undefined : property?.read(instance)));
}
