import type { ColumnType } from '../../model/column-type';
import { Misfit, quoted, same, type Typed } from './misfit';

const BOOLEANS = new Map([
  ...['true', 'yes', 'on', 't', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', 'f', 'n', '0'].map((word) => [word, false] as const),
]);

export function parseBoolean(text: string): boolean {
  const value = BOOLEANS.get(text.toLowerCase());
  if (value === undefined) throw new Misfit(`${quoted(text)} is not a boolean.`, 'Write true or false.');
  return value;
}

/** A number in plain digits, with no exponent, no plus sign and no leading zeros. */
function plainDigits(typed: string, decimalComma: boolean): string {
  if (decimalComma && /^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(typed)) {
    const fix = `Write ${typed.replace('.', '')} or ${typed.replace('.', ',')}.`;
    throw new Misfit(`${quoted(typed)} is ambiguous in a file with decimal commas.`, fix);
  }
  let text = typed.replace(/(?<=\d)_(?=\d)/g, '');
  if (decimalComma && /^[+-]?(\d*|\d{1,3}([.\s']\d{3})+)(,\d+)?$/.test(text)) {
    text = text.replace(/[.\s']/g, '').replace(',', '.');
  }
  if (/^0(x[\da-f]{1,32}|o[0-7]{1,64}|b[01]{1,128})$/i.test(text)) return BigInt(text).toString();
  const match = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i.exec(text);
  if (!match) {
    const fix = /^[+-]?\d[\d,.\s']*$/.test(text)
      ? 'Use a point for decimals, and no separator for thousands.'
      : undefined;
    throw new Misfit(`${quoted(typed)} is not a number.`, fix);
  }
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point));
  return `${sign === '-' && /[1-9]/.test(digits) ? '-' : ''}${before}${after && '.'}${after}`;
}

function withoutTrailingZeros(digits: string): string {
  if (!digits.includes('.')) return digits;
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, digits[end - 1] === '.' ? end - 1 : end);
}

/** Whether a JavaScript number keeps every digit of this text. */
export function isLossless(text: string): boolean {
  const number = Number(text);
  if (!Number.isFinite(number) || !/^[+-]?[\d.]+(e[+-]?\d{1,3})?$/i.test(text)) return false;
  const [kept, given] = [String(number), text].map((each) => withoutTrailingZeros(plainDigits(each, false)));
  return kept === given;
}

export function parseInteger(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const { bits, unsigned, name, propertyType } = type;
  if (bits === 32 && /^[1-9]\d{0,8}$/.test(text)) return same(Number(text));
  if ((bits === 8 || name === 'bit' || propertyType === Boolean) && /^[a-z]+$/i.test(text)) {
    const value = parseBoolean(text);
    return { value, stored: Number(value) };
  }
  // A spreadsheet may write 7 as 7.0, but 7.000 may as well be seven thousand.
  const digits = plainDigits(text, decimalComma).replace(/\.(0{1,2}|0{4,})$/, '');
  if (digits.includes('.')) throw new Misfit(`${quoted(text)} is not a whole number.`);
  const highest = 2n ** BigInt(unsigned ? bits : bits - 1) - 1n;
  const lowest = unsigned ? 0n : -highest - 1n;
  if (digits.length > 21 || BigInt(digits) < lowest || BigInt(digits) > highest) {
    throw new Misfit(`${quoted(text)} is out of range for ${name}.`, `Use ${lowest} to ${highest}, or a wider column.`);
  }
  if (bits < 64 || name === 'bit') return same(Number(digits));
  return { value: propertyType === Number && isLossless(digits) ? Number(digits) : digits, stored: digits };
}

export function parseDecimal(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const { precision, scale = 0, unsigned, propertyType } = type;
  const digits = plainDigits(text, decimalComma);
  const [whole = '', fraction = ''] = withoutTrailingZeros(digits).replace(/^-?0?/, '').split('.');
  if (precision !== undefined && (fraction.length > scale || whole.length > precision - scale)) {
    const fix = `It holds ${precision - scale} digits before the point and ${scale} after.`;
    throw new Misfit(`${quoted(text)} does not fit ${type.name}(${precision}, ${scale}).`, fix);
  }
  if (unsigned && digits.startsWith('-')) throw new Misfit(`${quoted(text)} is negative, but the column is unsigned.`);
  const asNumber = propertyType !== String && (digits.length < 16 || isLossless(digits));
  return { value: asNumber ? Number(digits) : digits, stored: digits };
}

export function parseFloating(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const [, minus, word] = /^(?:(-)|\+)?\.?(inf|infinity|nan)$/i.exec(text) ?? [];
  if (word && type.holdsNonFinite) return same(/nan/i.test(word) ? NaN : minus ? -Infinity : Infinity);
  const value = word ? NaN : Number(plainDigits(text, decimalComma));
  if (!Number.isFinite(value)) throw new Misfit(`${quoted(text)} is not a finite number, as ${type.name} needs.`);
  return same(value);
}
