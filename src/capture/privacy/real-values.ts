import { type BuiltIn, STAND_IN } from './stand-ins';

/** Where a real value is from. */
export interface Owner {
  /** As `Entity.column`. */
  readonly name: string;
  /** The form of stand-in that suits a copy of it. */
  readonly form: BuiltIn;
}

export interface Found {
  readonly owner: Owner;
  /** Its letters and digits. */
  readonly bare: string;
  readonly start: number;
  readonly end: number;
}

/** The fewest letters and digits of a value that is looked for inside other text. */
const SHORTEST = 6;
/** From this length on, a value counts even in the middle of a word. */
const UNMISTAKABLE = 12;
/** Punctuation as a URL spells it. */
const ESCAPE = '%(?:20|40|2B|2F|3A|3D)';
const PUNCTUATION = new RegExp(`${ESCAPE}|[^\\p{L}\\p{N}]`, 'giu');
const PIECE = new RegExp(`${ESCAPE}|[^]`, 'giu');
/** Scripts that put spaces between their words. */
const LETTER = /^[\p{sc=Latin}\p{sc=Cyrillic}\p{sc=Greek}]/u;
const OWN_WORDS = 'masked person user example examplecom format records borrowed counts entity include captured';

/** Letters and digits in lower case and without accents, as a label or another spelling of the value has them too. */
export function bareOf(text: string): string {
  return text.normalize('NFKD').replace(PUNCTUATION, '').toLowerCase().replaceAll('ς', 'σ');
}

/**
 * The real values of hidden columns that a run has seen, and a quick way to find them in any text. A value is
 * _telling_ if it cannot stand somewhere by chance. A short word or number is _plain_: it may be a coincidence.
 */
export class RealValues {
  private readonly telling = new Map<string, Owner>();
  private readonly plain = new Map<string, Owner>();
  /** The lengths of the telling values, longest first, by how they start. */
  private readonly lengths = new Map<string, number[]>();
  private readonly allowed = new Set<string>();
  private readonly vocabulary: ReadonlySet<string>;
  /** The values that stay in some column, which a note has named. */
  readonly named = new Set<string>();

  /** `names` are those of entities and columns, which the files are made of. */
  constructor(names: readonly string[]) {
    this.vocabulary = new Set([...names, ...OWN_WORDS.split(' ')].map(bareOf));
  }

  get isEmpty(): boolean {
    return this.telling.size + this.plain.size === 0;
  }

  add(text: string, owner: Owner): void {
    const bare = bareOf(text);
    if (!this.isTelling(text, bare)) return this.addPlain(text, owner);
    if (this.telling.has(bare)) return;
    this.telling.set(bare, owner);
    const start = bare.slice(0, SHORTEST);
    const lengths = this.lengths.get(start) ?? [];
    if (!lengths.includes(bare.length))
      this.lengths.set(
        start,
        [...lengths, bare.length].sort((one, other) => other - one),
      );
  }

  addPlain(text: string, owner: Owner): void {
    const bare = bareOf(text);
    const isTooShort = /^\d{0,3}$|^[a-z\d]{1,2}$/.test(bare);
    if (!isTooShort && !this.vocabulary.has(bare) && !this.plain.has(bare)) this.plain.set(bare, owner);
  }

  /** For a row that is not captured. With so many of those, a single word would often match by chance. */
  addIfUnmistakable(text: string, owner: Owner): void {
    if (/\P{L}/u.test(text) && this.isTelling(text, bareOf(text))) this.add(text, owner);
  }

  /** For a value that is known to be made up, or that the user has chosen to keep. */
  allow(text: string): void {
    this.allowed.add(bareOf(text));
  }

  /** The telling values in a text, in their order. */
  foundIn(text: string): Found[] {
    // One character may be several bare letters, as a Korean syllable is.
    if (this.telling.size === 0 || (text.length < SHORTEST && !/\P{ASCII}/u.test(text))) return [];
    // The random digits of a stand-in must not be taken for a real value.
    const searched = text.replace(STAND_IN, (standIn) => 'q'.repeat(standIn.length));
    const bare = bareOf(searched);
    const found: Found[] = [];
    let layout: Layout | undefined;
    for (let at = 0; at + SHORTEST <= bare.length; at++) {
      for (const length of this.lengths.get(bare.slice(at, at + SHORTEST)) ?? NONE) {
        const value = bare.slice(at, at + length);
        const owner = value.length === length && !this.allowed.has(value) && this.telling.get(value);
        const span = owner && (layout ??= new Layout(searched)).spanOf(at, length);
        if (!span) continue;
        found.push({ owner, bare: value, ...span });
        at += length - 1;
        break;
      }
    }
    return found;
  }

  /** The owner of a plain value that the text is, or has as one or two words. */
  plainIn(text: string): Owner | undefined {
    if (this.plain.size === 0) return undefined;
    const words = text.replace(STAND_IN, ' ').match(/\p{L}[\p{L}\p{M}\p{N}]*/gu) ?? [];
    const pairs = words.slice(1).map((word, position) => words[position] + word);
    const bare = [text, ...words, ...pairs, ...words.flatMap(piecesOf)]
      .map(bareOf)
      .find((each) => this.plain.has(each) && !this.allowed.has(each));
    return bare === undefined ? undefined : this.plain.get(bare);
  }

  /** The text with something else in place of each telling value. */
  replaced(text: string, by: (found: Found) => string): string {
    let [result, position] = ['', 0];
    for (const found of this.foundIn(text)) {
      if (found.bare === bareOf(text)) return by(found);
      result += text.slice(position, found.start) + by(found);
      position = found.end;
    }
    return result + text.slice(position);
  }

  private isTelling(text: string, bare: string): boolean {
    if (bare.length < SHORTEST) return false;
    if (/^\d+$/.test(bare)) return bare.length >= 7 && !/^\d0+$/.test(bare);
    // "Customer 12" is spelt like the label of any customer.
    if (this.vocabulary.has(bare.replace(/\d{1,6}$/, ''))) return false;
    return bare.length >= 8 || /\P{L}/u.test(text.trim());
  }
}

/** In these scripts a name runs on into the words around it, so any few characters may be one. */
function piecesOf(word: string): string[] {
  if (!/[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{sc=Thai}]/u.test(word)) return [];
  return [...word].flatMap((_, start, all) =>
    [2, 3, 4, 5, 6, 7].map((length) => all.slice(start, start + length).join('')),
  );
}

const NONE: readonly number[] = [];

/** Leads from the bare letters of a text back to where they stand in it. */
class Layout {
  private readonly pieces: { bare: string; start: number; end: number }[] = [];

  constructor(text: string) {
    for (const { 0: piece, index } of text.matchAll(PIECE)) {
      const bare = bareOf(piece);
      const each = { bare, start: index, end: index + piece.length };
      for (let unit = 0; unit < bare.length; unit++) this.pieces.push(each);
    }
  }

  /** Nothing if the letters are only a part of a longer word or number. */
  spanOf(at: number, length: number): { start: number; end: number } | undefined {
    const [before, first, last, after] = [at - 1, at, at + length - 1, at + length].map((index) => this.pieces[index]);
    if (!first || !last) return undefined;
    const runsOn = (one: typeof before, other: typeof before): boolean => {
      if (!one || !other || one.end !== other.start) return false;
      const digits = [one, other].filter(({ bare }) => /^\d/.test(bare)).length;
      const letters = [one, other].filter(({ bare }) => LETTER.test(bare)).length;
      return digits === 2 || (digits + letters === 2 && length < UNMISTAKABLE);
    };
    return runsOn(before, first) || runsOn(last, after) ? undefined : { start: first.start, end: last.end };
  }
}
