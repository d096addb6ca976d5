import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { snakeCase } from '../../support/inflect';
import type { Limit } from './limits';
import { boundsOf, narrowed, PLENTY, type Series } from './series';

/** A way to write a number as text. A wider number makes longer text. */
type Shape = (digits: string) => string;

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const DIGITS = '0123456789';
const ALPHABETS = [LOWER + DIGITS, LOWER, LOWER.toUpperCase(), DIGITS, `${DIGITS}abcdef`];
/** How long a code may get in the search for one that matches a pattern. */
const LONGEST_CODE = 128;

/** Readable text that looks like what the column's name suggests, and gets terser where the column is short. */
export function textSeries(
  entity: Entity,
  column: Column,
  limits: readonly Limit[],
  isKey: boolean,
): Series | undefined {
  const longest = Math.min(column.actual?.length ?? PLENTY, column.type.length ?? PLENTY);
  const [least, most] = narrowed([1, longest], boundsOf(limits, 'length', Number));
  if (least > most) return undefined;
  const patterns = limits.filter((limit) => limit.kind === 'pattern');
  const matches = (series: Series): boolean =>
    [1, 12, 345].every((number) => patterns.every(({ pattern }) => pattern.test(String(series.at(number)))));

  const shapes = shapesFor(entity, column, isKey);
  const ofPatterns = patterns.flatMap(({ like, pattern }) =>
    shapesLike(like ?? `${/^\^([\w:/-]+)(?![*?{])/.exec(pattern.source)?.[1] ?? ''}%`),
  );
  const others =
    patterns.length > 0 ? [...ofPatterns, ...emails('user'), ...urls('page'), ...slugs('item'), phone] : [];
  const readable = [...shapes, ...others]
    .map((shape) => padded(shape, least, most))
    .find((each) => each && matches(each));
  if (readable) return readable;
  // Six letters are plenty, and a short column needs all its room.
  const usual = Math.max(least, Math.min(most, 6));
  const widths = [
    usual,
    ...Array.from({ length: Math.min(most - least + 1, LONGEST_CODE) }, (_, more) => least + more),
  ];
  const codes = widths.flatMap((width) => ALPHABETS.map((alphabet) => codesOf(alphabet, width)));
  return codes.find(matches) ?? codes[0];
}

function shapesFor(entity: Entity, column: Column, isKey: boolean): Shape[] {
  const wordsOf = (name: string): string[] => snakeCase(name).match(/[a-z\d]+/g) ?? ['item'];
  const [owner, words] = [wordsOf(entity.name), wordsOf(column.path.split('.').at(-1)!)];
  const last = words.at(-1)!;
  const isNamed = (pattern: RegExp): boolean =>
    pattern.test(last) || (last === 'address' && pattern.test(words.at(-2) ?? ''));
  if (isNamed(/^e?mail$/)) return emails(owner.join('.'));
  if (isNamed(/^(url|uri|link|href|website|homepage|permalink|web)$/)) return urls(owner.join('-'));
  if (isNamed(/^(slug|handle|username|login|subdomain)$/)) return slugs(owner.join('-'));
  if (isNamed(/^(phone|mobile|telephone)$/) || words.at(-2) === 'phone') return [phone];
  if (isNamed(/^(domain|host|hostname)$/)) return [(digits) => `host${digits}.example.com`];
  if (isNamed(/^(timezone|tz)$/) && !isKey) return [() => 'UTC'];
  const subject = words.length === 1 && /^(id|name|title)$/.test(last) ? owner : words;
  if (column.isPrimary || isNamed(/^(id|key|code|token|hash|sku)$/)) return slugs(subject.join('-'));
  const phrase = subject.join(' ').replace(/^./, (letter) => letter.toUpperCase());
  return [(digits) => `${phrase} ${digits}`, ...slugs(subject.join('-'))];
}

const emails = (owner: string): Shape[] => [
  (digits) => `${owner}${digits}@example.com`,
  (digits) => `u${digits}@example.com`,
  (digits) => `${digits}@a.test`,
];
const urls = (owner: string): Shape[] => [
  (digits) => `https://example.com/${owner}/${digits}`,
  (digits) => `http://a.test/${digits}`,
];
const slugs = (word: string): Shape[] => [
  (digits) => `${word}-${digits}`,
  (digits) => `${word.replaceAll('-', '')}${digits}`,
];
const phone: Shape = (digits) => `+1555${digits.padStart(7, '0')}`;

function shapesLike(like: string): Shape[] {
  const fixed = like.replaceAll('_', 'x');
  return like === '%' ? [] : [(digits) => fixed.replace('%', digits).replaceAll('%', 'x')];
}

/** A shape within the lengths. It needs room for six digits, or else the column would soon run out of values. */
function padded(shape: Shape, least: number, most: number): Series | undefined {
  if (shape('999999').length > most) return undefined;
  const size = shape('999999999').length > most ? 999_999 : PLENTY - 1;
  const width = shape('1').length < least ? 9 + least - shape('999999999').length : 0;
  return { size, at: (number) => shape(String(((number - 1) % size) + 1).padStart(width, '0')) };
}

function codesOf(alphabet: string, width: number): Series {
  const { length } = alphabet;
  const size = Math.min(length ** width, PLENTY);
  return {
    size,
    at(number) {
      let code = '';
      for (let rest = (number - 1) % size; rest > 0; rest = Math.floor(rest / length))
        code = alphabet[rest % length]! + code;
      return code.padStart(width, alphabet[0]);
    },
  };
}
