import { inspect } from 'node:util';
import { at, FixtureError, type Place } from '../support/errors';
import type { Action } from './actions';
import { closenessOfFirst, closest } from './closeness';
import { replaceProperty, type Holder } from './properties';
import type { Applying } from './checked-entry';

/** What one entry says about the calls of a method. */
export interface Rule {
  readonly place: Place;
  /** The call as the file names it, such as `Mailer.send`. */
  readonly name: string;
  readonly arguments: readonly unknown[];
  next(): Action;
}

/** A function that stands in for a method. Entries that name the same method share it. */
export class Stub {
  private static readonly all = new WeakMap<object, Stub>();
  readonly rules: Rule[] = [];
  readonly method: Holder;
  /** How many entries have a `chain` that goes on past this method. It then returns itself, with the next name on it. */
  links = 0;
  private users = 0;
  private readonly restore: () => void;

  private constructor(holder: Holder, key: string, place: Place) {
    const answer = (args: unknown[]): unknown => this.answer(args);
    // Not an arrow function, so that a class can be stubbed and called with `new`.
    this.method = function (...args: unknown[]) {
      return answer(args);
    } as unknown as Holder;
    this.restore = replaceProperty(holder, key, this.method, place);
    Stub.all.set(this.method, this);
  }

  static is(value: unknown): boolean {
    return Stub.all.has(value as object);
  }

  /** The stub at `holder[key]`, which stays there until the last entry that uses it is undone. */
  static on(holder: Holder, key: string, place: Place, applying: Applying): Stub {
    const present: unknown = Object.getOwnPropertyDescriptor(holder, key)?.value;
    const stub = Stub.all.get(present as object) ?? new Stub(holder, key, place);
    stub.users++;
    applying.onEnd(() => void (--stub.users === 0 && stub.restore()));
    return stub;
  }

  private answer(args: unknown[]): unknown {
    const rule = closest(this.rules, (each) => closenessOfFirst(each.arguments, args));
    if (rule) return rule.next().run();
    if (this.links > 0) return this.method;
    const last = this.rules.at(-1);
    if (!last) throw new FixtureError('UNMATCHED_CALL', 'A stub was called after its scope had ended.');
    throw new FixtureError('UNMATCHED_CALL', `No stub matches the call ${last.name}(${shown(args)}).`, {
      place: last.place,
      hints: this.rules.map((each) => `Stubbed: ${each.name}(${shown(each.arguments)}) at ${at(each.place)}`),
    });
  }
}

function shown(args: readonly unknown[]): string {
  return args.map((each) => inspect(each, { depth: 4, breakLength: Infinity, maxStringLength: 200 })).join(', ');
}
