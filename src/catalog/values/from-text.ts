import type { Column } from '../../model/column';
import type { ColumnType } from '../../model/column-type';
import { suggest } from '../../support/suggest';
import { jsonFromText } from './json';
import { Misfit, quoted, same, type Typed } from './misfit';
import { parseBoolean, parseDecimal, parseFloating, parseInteger } from './numbers';
import { parseDate, parseTime, parseTimestamp } from './times';

/** Reads text as one value of the column's kind. */
export function fromText(typed: string, column: Column, decimalComma = false): Typed {
  const { type } = column;
  // An enum may also stand over a text or integer column.
  if (type.enumValues && (type.kind === 'text' || type.kind === 'integer')) return same(enumValue(typed, type));
  if (type.kind === 'text') return same(checkedText(typed, type));
  const text = typed.trim();
  switch (type.kind) {
    case 'integer':
      return parseInteger(text, type, decimalComma);
    case 'decimal':
      return parseDecimal(text, type, decimalComma);
    case 'float':
      return parseFloating(text, type, decimalComma);
    case 'boolean':
      return sent(parseBoolean(text), column);
    case 'uuid':
      if (/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)) return same(text);
      throw new Misfit(`${quoted(text)} is not a uuid.`, 'Write 32 hexadecimal digits, grouped 8-4-4-4-12.');
    case 'enum': {
      const value = enumValue(typed, type);
      return { value, stored: String(value) };
    }
    case 'date':
      return parseDate(text, type);
    case 'time':
      return parseTime(text, type);
    case 'timestamp':
    case 'instant':
      return parseTimestamp(text, type);
    case 'json':
      return jsonFromText(typed);
    case 'binary':
      return fromBytes(Buffer.from(typed), type);
    default:
      return type.isSpatial && text.startsWith('{') ? jsonFromText(text) : same(checkedText(typed, type));
  }
}

/** A value with the parameter that the driver makes of it. */
export function sent(value: unknown, column: Column): Typed {
  return { value, stored: column.type.isArray ? value : column.toParameter(value) };
}

export function fromBytes(bytes: Buffer, { length, name }: ColumnType): Typed {
  if (length !== undefined && bytes.length > length) {
    throw new Misfit(`${bytes.length} bytes do not fit ${name}(${length}).`);
  }
  return same(bytes);
}

export function checkedText(text: string, { length, name }: ColumnType): string {
  if (length !== undefined && text.length > length && [...text].length > length) {
    const fix = 'Shorten the text, or lengthen the column.';
    throw new Misfit(`${quoted(text)} has ${[...text].length} characters, too many for ${name}(${length}).`, fix);
  }
  if (/[\0\p{Surrogate}]/u.test(text)) {
    const fix = 'Databases refuse or alter such text. Remove the character, or use a binary column.';
    throw new Misfit(`${quoted(text)} holds a NUL character or half of a surrogate pair.`, fix);
  }
  return text;
}

export function enumValue(text: string, { enumValues, enumMembers = {} }: ColumnType): unknown {
  if (!enumValues) return text;
  const byValue = enumValues.find((value) => String(value) === text);
  if (byValue !== undefined) return byValue;
  const members = Object.keys(enumMembers).filter((name) => enumValues.includes(enumMembers[name] as string));
  if (members.includes(text)) return enumMembers[text];
  const fix = suggest(text, [...enumValues.map(String), ...members], 'values');
  throw new Misfit(`${quoted(text)} is not one of the enum's values.`, fix);
}
