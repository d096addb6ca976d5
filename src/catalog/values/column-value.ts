import { isDeepStrictEqual } from 'node:util';
import { FixtureError, messageOf } from '../../errors';
import { type Column, SqlExpression } from '../../model/column';
import type { Node } from '../../read/node';
import { scalarText, toData } from '../../read/to-data';
import { isNull, valueNode } from '../nodes';
import { fromNode } from './from-node';
import { Misfit, same, type Typed } from './misfit';
import { isLossless } from './numbers';

/** What a node means for a column. Throws a Misfit. */
export function columnValue(node: Node, column: Column, label: string): Typed {
  if (node.kind === 'value' && node.value === undefined) {
    throw new Misfit('the template tag gave undefined.', 'Check its expression, or write null.');
  }
  if (node.tag === 'sql') return { value: undefined, stored: new SqlExpression(textOf(node, label)) };
  if (node.tag === 'raw') return rawValue(node, column, label);
  if (column.transformers.length > 0) return transformedValue(node, column, label);
  return isNull(node) ? same(null) : fromNode(node, column, label);
}

function textOf(node: Node, label: string): string {
  const text = node.kind === 'scalar' ? scalarText(node, label) : toData(node, label);
  if (typeof text === 'string' && text.trim() !== '') return text;
  throw new Misfit('!sql needs an SQL expression.', 'For example: !sql CURRENT_TIMESTAMP');
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof FixtureError) throw error;
    return undefined;
  }
}

/** The database has the last word on a raw value, so text that we cannot read goes to it as it is. */
function rawValue(node: Node, column: Column, label: string): Typed {
  if (isNull(node)) return same(null);
  const given = node.kind === 'scalar' ? scalarText(node, label) : node.kind === 'value' ? node.value : undefined;
  const isText = typeof given === 'string';
  const isEncoded = isText && (column.type.kind === 'json' || column.type.kind === 'list');
  const read = (): Typed => fromNode(node, column, label);
  const typed = isText ? (!isEncoded && attempt(read)) || same(given) : read();
  return { value: attempt(() => column.transformFrom(typed.value)), stored: typed.stored };
}

/**
 * Nothing says what type a transformer takes. Of the ways to read the node, take one that comes back from the
 * transformer unchanged, or else the first whose result fits the column.
 */
function transformedValue(node: Node, column: Column, label: string): Typed {
  let fitting: Typed | undefined;
  let failure: Misfit | undefined;
  for (const value of readingsOf(node, column, label)) {
    try {
      const result = column.transformTo(value);
      if (result === undefined && value !== null) throw new Error('it gave undefined');
      const { stored } = result == null ? same(result) : storedResult(result, node, column);
      if (
        isDeepStrictEqual(
          attempt(() => column.transformFrom(result)),
          value,
        )
      )
        return { value, stored };
      fitting ??= { value, stored };
    } catch (error) {
      const fix = 'The column takes what the entity holds. For what the database holds, write !raw before the value.';
      const reason =
        error instanceof Misfit
          ? `after the transformer, ${error.message}`
          : `the transformer failed: ${messageOf(error)}.`;
      failure ??= new Misfit(reason, fix, error instanceof Misfit ? undefined : error);
    }
  }
  if (fitting) return fitting;
  throw failure ?? new Misfit('the value cannot be read.');
}

/** The result must fit, but it is sent as `save()` sends it. */
function storedResult(result: unknown, node: Node, column: Column): Typed {
  if (typeof result === 'function') return same(new SqlExpression((result as () => string)()));
  const { kind, isArray } = column.type;
  const isChecked = !isArray && ['integer', 'text', 'boolean', 'enum', 'uuid', 'float'].includes(kind);
  // A driver turns an object, such as a Decimal, into text by itself.
  if (isChecked && (typeof result !== 'object' || kind === 'text'))
    return fromNode(valueNode(result, node), column, '');
  return same(column.toParameter(result));
}

function readingsOf(node: Node, column: Column, label: string): unknown[] {
  if (node.kind === 'value') return [node.value];
  if (node.kind === 'file')
    return column.type.kind === 'binary' ? [node.bytes(label), node.text(label)] : [node.text(label)];
  const byColumn = attempt(() => fromNode(node, column, label).value);
  if (node.kind !== 'scalar') return [toData(node, label), byColumn].filter((each) => each !== undefined);

  const text = scalarText(node, label);
  const number = isLossless(text) ? Number(text) : undefined;
  const boolean = /^(true|false)$/i.test(text) ? /true/i.test(text) : undefined;
  const date = /^\d{4}-\d\d-\d\d/.test(text) ? new Date(/[ T][\d:.]+$/.test(text) ? `${text}Z` : text) : undefined;
  const bigint = /^-?\d{1,400}$/.test(text) ? BigInt(text) : undefined;
  const declared = new Map<unknown, unknown>([
    [String, text],
    [Number, number],
    [Boolean, boolean],
    [BigInt, bigint],
    [Date, byColumn instanceof Date ? byColumn : date],
  ]).get(column.type.propertyType);
  if (declared !== undefined) return [declared];
  // `01234` is text, even though it looks like a number.
  const looks = column.type.kind === 'text' && String(number) !== text ? undefined : number;
  const first = column.type.kind === 'binary' ? text : byColumn;
  return [...new Set([first, looks, boolean, text, date, bigint, byColumn])].filter((each) => each !== undefined);
}
