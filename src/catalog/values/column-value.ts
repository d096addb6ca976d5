import { type Column, SqlExpression } from '../../model/column';
import type { Node } from '../../read/node';
import { isNull } from '../../read/open-value';
import { fromNode } from './from-node';
import { attempt, Misfit, same, type Typed } from './misfit';
import { asRubyMeansIt, isWordless, takesAnyWord } from './ruby-words';
import { textOf } from './text-of';
import { transformedValue } from './transformed';

/** What a node means for a column. Throws a Misfit. */
export function columnValue(node: Node, column: Column, label: string): Typed {
  if (node.kind === 'value' && node.value === undefined) {
    throw new Misfit('the template tag gave undefined.', 'Check its expression, or write null.');
  }
  if (node.tag === 'sql') return sqlValue(node, label);
  if (node.tag === 'raw') return rawValue(node, column, label);
  const { type, transformers } = column;
  const isUnchecked = transformers.length === 0 && isWordless(type);
  try {
    return entityValue((isUnchecked && asRubyMeansIt(node, column)) || node, column, label);
  } catch (error) {
    // `nil` and `:open` are text wherever they can be, so Ruby's reading comes second.
    const mayBeRuby = error instanceof Misfit && (transformers.length > 0 || !takesAnyWord(type));
    const meant = mayBeRuby && asRubyMeansIt(node, column);
    if (!meant) throw error;
    return entityValue(meant, column, label);
  }
}

function entityValue(node: Node, column: Column, label: string): Typed {
  if (column.transformers.length > 0) return transformedValue(node, column, label);
  return isNull(node) ? same(null) : fromNode(node, column, label);
}

function sqlValue(node: Node, label: string): Typed {
  const sql = textOf(node, label);
  if (!sql?.trim()) throw new Misfit('!sql needs an SQL expression.', 'For example: !sql CURRENT_TIMESTAMP');
  return { value: undefined, stored: new SqlExpression(sql) };
}

function rawValue(node: Node, column: Column, label: string): Typed {
  if (isNull(node)) return same(null);
  const text = textOf(node, label);
  const read = (): Typed => fromNode(node, column, label);
  if (text === undefined) return untransformed(read(), column);
  // In these columns, text is the encoded form already.
  const { kind } = column.type;
  if (kind === 'json' || kind === 'list') return { value: attempt(() => column.fromDatabase(text)), stored: text };
  // The database has the last word on a raw value, so text that we cannot read goes to it as it is.
  return untransformed(attempt(read) ?? same(text), column);
}

function untransformed({ value, stored }: Typed, column: Column): Typed {
  return { value: attempt(() => column.transformFrom(value)), stored };
}
