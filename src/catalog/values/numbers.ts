import type { ColumnType } from '../../model/column-type';
import { isLossless, plainDigits, withoutTrailingZeros } from './digits';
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

/** The number that a text stands for, unless JavaScript would round it. */
export function exactNumber(text: string, decimalComma?: boolean): number | undefined {
  const digits = plainDigits(text, decimalComma);
  return isLossless(digits) ? Number(digits) : undefined;
}

export function parseInteger(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const { bits, name, propertyType, range } = type;
  if (bits === 32 && /^[1-9]\d{0,8}$/.test(text)) return same(Number(text));
  const mayBeBoolean = bits === 8 || name === 'bit' || propertyType === Boolean;
  if (mayBeBoolean && /^[a-z]+$/i.test(text)) {
    const value = parseBoolean(text);
    return { value, stored: Number(value) };
  }
  const digits = wholeDigits(text, decimalComma);
  const [lowest, highest] = range;
  if (digits.length > 21 || BigInt(digits) < lowest || BigInt(digits) > highest) {
    throw new Misfit(`${quoted(text)} is out of range for ${name}.`, `Use ${lowest} to ${highest}, or a wider column.`);
  }
  if (name === 'bit' && !isLossless(digits))
    return same(Buffer.from(BigInt(digits).toString(16).padStart(16, '0'), 'hex'));
  if (bits < 64 || name === 'bit') return same(Number(digits));
  // Drivers give a bigint as text.
  return { value: propertyType === Number && isLossless(digits) ? Number(digits) : digits, stored: digits };
}

function wholeDigits(text: string, decimalComma: boolean): string {
  if (/^-?\d[.,]\d{1,5}E\+(1[1-9]|[2-9]\d)$/.test(text)) {
    const fix = 'Format the column as text in the spreadsheet, and type every digit.';
    throw new Misfit(`${quoted(text)} is how a spreadsheet shortens a long number, so digits may be lost.`, fix);
  }
  // A spreadsheet may write 7 as 7.0, but 7.000 may as well be seven thousand.
  const digits = plainDigits(text, decimalComma).replace(/\.(0{1,2}|0{4,})$/, '');
  if (!digits.includes('.')) return digits;
  const fix = /\.\d{3}$/.test(digits) ? 'Use no separator for thousands.' : undefined;
  throw new Misfit(`${quoted(text)} is not a whole number.`, fix);
}

export function parseDecimal(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const { precision, scale = 0, unsigned, propertyType } = type;
  if (type.holdsNonFinite && /^nan$/i.test(text)) return same('NaN');
  const digits = plainDigits(text, decimalComma);
  const [whole = '', fraction = ''] = withoutTrailingZeros(digits).replace(/^-?0?/, '').split('.');
  if (precision !== undefined && (fraction.length > scale || whole.length > precision - scale)) {
    const fix = `It holds ${precision - scale} digits before the point and ${scale} after.`;
    throw new Misfit(`${quoted(text)} does not fit ${type.name}(${precision}, ${scale}).`, fix);
  }
  if (unsigned && digits.startsWith('-')) throw new Misfit(`${quoted(text)} is negative, but the column is unsigned.`);
  const asNumber = propertyType !== String && (digits.length < 16 || isLossless(digits));
  // As the database will give it back, which matters for a key.
  const stored =
    scale > 0 && precision !== undefined ? `${digits.split('.')[0]!}.${fraction.padEnd(scale, '0')}` : digits;
  return { value: asNumber ? Number(digits) : digits, stored };
}

export function parseFloating(text: string, type: ColumnType, decimalComma: boolean): Typed {
  const [, minus, word] = /^(?:(-)|\+)?\.?(inf|infinity|nan)$/i.exec(text) ?? [];
  if (word && type.holdsNonFinite) return same(/nan/i.test(word) ? NaN : minus ? -Infinity : Infinity);
  const value = word ? NaN : Number(plainDigits(text, decimalComma));
  if (!Number.isFinite(value)) throw new Misfit(`${quoted(text)} is not a finite number, as ${type.name} needs.`);
  return same(value);
}
