import { FixtureError, type Place } from '../support/errors';
import type { Entry, Node } from '../read/node';
import { isNull, openValue, textOf } from '../read/open-value';
import { suggest } from '../support/suggest';

export function invalidCase(place: Place, summary: string, ...hints: (string | undefined)[]): FixtureError {
  return new FixtureError('INVALID_CASE', summary, { place, hints });
}

/** A map in a case file whose keys this library defines, such as an entry or an action. */
export class Settings implements Place {
  readonly file: string;
  readonly line: number;
  private readonly entries: readonly Entry[];

  /** `what` names the map in messages, as in "An action". */
  constructor(
    node: Node,
    private readonly what: string,
    known: readonly string[],
  ) {
    ({ file: this.file, line: this.line } = node);
    this.entries = entriesOf(node, what);
    const unknown = this.entries.find(({ key }) => !known.includes(key));
    if (!unknown) return;
    const hints = [suggest(unknown.key, known, 'keys')];
    throw new FixtureError('UNKNOWN_KEY', `${what} has no key "${unknown.key}".`, { place: unknown, hints });
  }

  get(key: string): Node | undefined {
    return this.entries.find((entry) => entry.key === key)?.value;
  }

  need(key: string): Node {
    return this.needOne(key).value;
  }

  /** The one of these keys that is given, if any. */
  one(...keys: string[]): Entry | undefined {
    const [first, second] = this.entries.filter(({ key }) => keys.includes(key));
    if (first && second) throw invalidCase(second, `${this.what} takes "${first.key}" or "${second.key}", not both.`);
    return first;
  }

  needOne(...keys: string[]): Entry {
    const entry = this.one(...keys);
    if (entry) return entry;
    throw invalidCase(this, `${this.what} needs ${keys.map((key) => `"${key}"`).join(' or ')}.`);
  }

  wholeNumber(key: string, usual: number, least: number, most = Infinity): number {
    const node = this.get(key);
    if (!node) return usual;
    const number = /^\d+$/.test(textOf(node) ?? '') ? Number(textOf(node)) : NaN;
    if (number >= least && number <= most) return number;
    throw invalidCase(node, `"${key}" must be a whole number from ${least}${most < Infinity ? ` to ${most}` : ''}.`);
  }
}

export function entriesOf(node: Node | undefined, what: string): readonly Entry[] {
  if (!node || isNull(node)) return [];
  const opened = openValue(node);
  if (opened.kind === 'map') return opened.entries;
  throw invalidCase(node, `${what} must be a map of keys and values.`);
}

/** The items of a list. One value alone counts as a list of one. */
export function itemsOf(node: Node | undefined): readonly Node[] {
  if (!node || isNull(node)) return [];
  const opened = openValue(node);
  return opened.kind === 'list' ? opened.items : [node];
}

/** A single value as it was typed, so that `1.10` and `true` are that text. */
export function textIn(node: Node, key: string): string {
  if (node.kind === 'file') return node.text();
  const text = node.kind === 'value' && typeof node.value === 'boolean' ? String(node.value) : textOf(node);
  if (text === undefined) throw invalidCase(node, `"${key}" must be text.`);
  return text;
}
