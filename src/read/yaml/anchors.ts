import { FixtureError, type Place } from '../../support/errors';
import { suggest } from '../../support/suggest';
import { figure, limitExceeded, limits } from '../limits';
import type { Node } from '../node';

interface Anchored {
  readonly node: Node;
  /** How many values it stands for once every alias in it is written out. */
  readonly size: number;
  readonly height: number;
  readonly fault: FixtureError | undefined;
}

/** A file's anchors. Aliases share a node, so their cost comes later, when a value is stored; it is counted here. */
export class Anchors {
  private readonly known = new Map<string, Anchored | 'open'>();
  private aliasedValues = 0;
  private misses = 0;

  open(name: string): void {
    this.known.set(name, 'open');
  }

  close(name: string, anchored: Anchored): void {
    this.known.set(name, anchored);
  }

  use(name: string, place: Place): Anchored {
    const anchored = this.known.get(name);
    if (anchored === undefined) {
      // Finding the nearest name looks at every anchor, so only the first few get it.
      const hint = this.misses++ < 10 ? suggest(name, this.known.keys(), 'anchors') : undefined;
      throw new FixtureError('SYNTAX_ERROR', `The alias *${name} has no anchor &${name} above it.`, {
        place,
        hints: [hint ?? 'Put quotes around text that starts with "*".'],
      });
    }
    if (anchored === 'open') {
      throw new FixtureError('SYNTAX_ERROR', `The alias *${name} is inside the value that it stands for.`, {
        place,
        hints: ['To refer to a record, write its label.'],
      });
    }
    const fix = 'Look for aliases of aliases, which multiply.';
    if (anchored.size > limits.valuesPerAlias) {
      throw limitExceeded(place, `*${name} stands for more than ${figure(limits.valuesPerAlias)} values.`, fix);
    }
    this.aliasedValues += anchored.size;
    if (this.aliasedValues > limits.aliasedValues) {
      throw limitExceeded(place, `The file's aliases stand for more than ${figure(limits.aliasedValues)} values.`, fix);
    }
    return anchored;
  }
}
