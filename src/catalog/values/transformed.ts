import { isDeepStrictEqual } from 'node:util';
import { isDate } from 'node:util/types';
import { messageOf } from '../../support/errors';
import { type Column, SqlExpression } from '../../model/column';
import type { Node, ScalarNode } from '../../read/node';
import { valueNode } from '../../read/open-value';
import { scalarText, toData } from '../../read/to-data';
import { fromNode } from './from-node';
import { attempt, Misfit, type Typed } from './misfit';
import { exactNumber, parseBoolean } from './numbers';
import { parseInstant } from './times';

const FIX = 'The column takes what the entity holds. For what the database holds, write !raw before the value.';

/**
 * Nothing says what type a transformer takes. Of the ways to read the node, take one that comes back from the
 * transformer unchanged, or else the first whose result fits the column.
 */
export function transformedValue(node: Node, column: Column, label: string): Typed {
  let fitting: Typed | undefined;
  let failure: Misfit | undefined;
  for (const value of readingsOf(node, column, label)) {
    try {
      const result = column.transformTo(value);
      if (result === undefined && value !== null) throw new Error('it gave undefined');
      const typed = { value, stored: storedResult(result, node, column) };
      if (comesBack(value, result, column)) return typed;
      fitting ??= typed;
    } catch (error) {
      failure ??=
        error instanceof Misfit
          ? new Misfit(`after the transformer, ${error.message}`, FIX)
          : new Misfit(`the transformer failed: ${messageOf(error)}.`, FIX, error);
    }
  }
  if (fitting) return fitting;
  throw failure!;
}

function comesBack(value: unknown, result: unknown, column: Column): boolean {
  const back = attempt(() => column.transformFrom(result));
  return isDeepStrictEqual(back, value);
}

/** What is sent for a transformer's result, which must fit the column like any other value. */
function storedResult(result: unknown, node: Node, column: Column): unknown {
  if (result === null || result === undefined) return result;
  if (typeof result === 'function') return new SqlExpression((result as () => string)());
  if (result === '[object Object]') throw new Misfit('the map has become "[object Object]".');
  const { kind, isArray } = column.type;
  const isStructured = isArray || kind === 'json' || kind === 'list' || kind === 'other';
  // A driver turns an object, such as a Decimal, into text by itself.
  const isForDriver = typeof result === 'object' && !isDate(result) && kind !== 'text';
  if (isStructured || isForDriver) return column.toParameter(result);
  return fromNode(valueNode(withoutFloatNoise(result, column), node), column, '').stored;
}

/** `19.99 * 100` is 1998.9999999999998, which an exact column should take as 1999. */
function withoutFloatNoise(result: unknown, { type }: Column): unknown {
  const isExact = type.kind === 'integer' || type.kind === 'decimal';
  return isExact && typeof result === 'number' && !Number.isInteger(result) ? Number(result.toPrecision(15)) : result;
}

/** The values that a node may stand for, the likeliest first. There is always one. */
function readingsOf(node: Node, column: Column, label: string): unknown[] {
  if (node.kind === 'value') return [node.value];
  if (node.kind === 'file') {
    return column.type.kind === 'binary' ? [node.bytes(label), node.bytes(label).toString()] : [node.text(label)];
  }
  const byColumn = attempt(() => fromNode(node, column, label).value);
  const readings =
    node.kind === 'scalar' ? scalarReadings(node, byColumn, column, label) : [toData(node, label), byColumn];
  return [...new Set(readings)].filter(isDefined);
}

function scalarReadings(node: ScalarNode, byColumn: unknown, { type }: Column, label: string): unknown[] {
  const text = scalarText(node, label);
  const number = attempt(() => exactNumber(text, node.decimalComma));
  const boolean = attempt(() => parseBoolean(text));
  const bigint = /^-?\d{1,400}$/.test(text) ? BigInt(text) : undefined;
  const dates = isDate(byColumn) ? [byColumn] : datesOf(text);

  const byPropertyType = new Map<unknown, unknown[]>([
    [String, [text]],
    [Number, [number]],
    [Boolean, [boolean]],
    [BigInt, [bigint]],
    [Date, dates],
  ]).get(type.propertyType);
  if (byPropertyType?.some(isDefined)) return byPropertyType;

  // `01234` is text, even though it looks like a number.
  const isNumeric = type.kind !== 'text' || String(number) === text;
  const first = type.kind === 'binary' ? text : byColumn;
  const word = /^[a-z]{2,}$/i.test(text) ? boolean : undefined;
  return [first, isNumeric ? number : undefined, text, word, ...dates, bigint, byColumn];
}

/** In UTC, and for a bare day at local midnight too, as a transformer that formats in local time needs it. */
function datesOf(text: string): Date[] {
  const instant = attempt(() => parseInstant(text));
  if (!instant) return [];
  return text.includes(':') ? [instant] : [instant, new Date(instant.toISOString().slice(0, -1))];
}

function isDefined(value: unknown): boolean {
  return value !== undefined;
}
