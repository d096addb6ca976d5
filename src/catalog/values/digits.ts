import { Misfit, quoted } from './misfit';

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;
const OTHER_BASE = /^0(x[\da-f]{1,32}|o[0-7]{1,64}|b[01]{1,128})$/i;
/** `1.234,5` or `1 234,5`. */
const WITH_DECIMAL_COMMA = /^[+-]?(\d*|[1-9]\d{0,2}([.\s']\d{3})+)(,\d+)?$/;

/** A number in plain digits, with no exponent, no plus sign and no leading zeros. */
export function plainDigits(typed: string, decimalComma = false): string {
  if (!decimalComma && /^[1-9]\d*(\.\d+)?$/.test(typed)) return typed;
  const text = (decimalComma ? withDecimalPoint(typed) : typed).replace(/(?<=\d)_(?=\d)/g, '').replace(/^−/, '-');
  if (OTHER_BASE.test(text)) return BigInt(text).toString();
  const match = NUMBER.exec(text);
  if (!match) {
    const hasSeparators = /^[+-]?\d[\d,.\s']*$/.test(text);
    const fix = hasSeparators
      ? 'Use a point for decimals, and no separator for thousands.'
      : 'Write digits alone, as in -1234.5.';
    throw new Misfit(`${quoted(typed)} is not a number.`, fix);
  }
  const [, sign, whole = '', fraction = '', exponent = '0'] = match;
  const [before, after] = splitAt(whole + fraction, whole.length + Number(exponent));
  const minus = sign === '-' && /[1-9]/.test(whole + fraction) ? '-' : '';
  return minus + (before.replace(/^0+/, '') || '0') + (after && `.${after}`);
}

/** The digits on each side of a point, which may lie outside them. */
function splitAt(digits: string, point: number): [string, string] {
  if (point < 0) return ['', '0'.repeat(-point) + digits];
  return [digits.slice(0, point).padEnd(point, '0'), digits.slice(point)];
}

function withDecimalPoint(text: string): string {
  if (/^[+-]?[1-9]\d{0,2}\.\d{3}$/.test(text)) {
    const fix = `Write ${text.replace('.', '')} or ${text.replace('.', ',')}.`;
    throw new Misfit(`${quoted(text)} is ambiguous in a file with decimal commas.`, fix);
  }
  if (WITH_DECIMAL_COMMA.test(text)) return text.replace(/[.\s']/g, '').replace(',', '.');
  return /^[+-]?\d,\d+e[+-]?\d+$/i.test(text) ? text.replace(',', '.') : text;
}

export function withoutTrailingZeros(digits: string): string {
  if (!digits.includes('.')) return digits;
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, digits[end - 1] === '.' ? end - 1 : end);
}

/** Whether a JavaScript number keeps every one of these plain digits. */
export function isLossless(digits: string): boolean {
  const number = Number(digits);
  return Number.isFinite(number) && plainDigits(String(number)) === withoutTrailingZeros(digits);
}
