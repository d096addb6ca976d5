import type { Column } from '../../model/column';
import { type Condition, conditionOf, isWord, type Piece, tokensOf } from './check-terms';

export type Operator = '=' | '<>' | '<' | '<=' | '>' | '>=';

/** One thing that a CHECK asks of a column. Values are as SQL spells them, and `now` stands for the clock. */
export type Limit = { readonly column: Column } & (
  | { readonly kind: 'value' | 'length'; readonly operator: Operator; readonly value: string }
  | { readonly kind: 'column'; readonly operator: Operator; readonly other: Column }
  | { readonly kind: 'list'; readonly values: readonly string[] }
  | { readonly kind: 'pattern'; readonly pattern: RegExp; readonly like?: string }
  | { readonly kind: 'present' | 'absent' | 'json' }
);

const MIRRORED: Record<string, Operator> = { '=': '=', '<>': '<>', '<': '>', '<=': '>=', '>': '<', '>=': '<=' };
const OPPOSITE: Record<Operator, Operator> = { '=': '<>', '<>': '=', '<': '>=', '<=': '>', '>': '<=', '>=': '<' };
const LENGTH = /^(length|char_length|character_length|octet_length|cardinality|array_length)$/i;
const HARMLESS = /^(trim|btrim|ltrim|rtrim|lower|lcase|upper|ucase|coalesce|date|datetime)$/i;
const CLOCK = /^(now|current_date|current_timestamp|localtimestamp|curdate)$/i;

/** What some CHECKs ask of a row that has values in the `stated` columns. Of several ways to pass, it picks one. */
export function limitsOf(
  expressions: readonly string[],
  columns: readonly Column[],
  isStated: (column: Column) => boolean,
): Limit[] {
  const reader = new TermReader(columns);
  const read = (condition: Condition, mustHold: boolean): Limit[] => {
    if ('not' in condition) return read(condition.not, !mustHold);
    if ('term' in condition) {
      const limits = reader.read(condition.term, isStated);
      return mustHold ? limits : breaking(limits);
    }
    const parts = ('all' in condition ? condition.all : condition.any).map((part) => read(part, mustHold));
    return 'all' in condition === mustHold ? parts.flat() : easiest(parts, isStated);
  };
  return expressions.flatMap((expression) => read(conditionOf(expression), true));
}

/** A way to fail the limits of one term. Breaking the last is enough, but a comparison has a limit for each side. */
function breaking(limits: readonly Limit[]): Limit[] {
  return (limits[0]?.kind === 'column' ? limits : limits.slice(-1)).flatMap((limit): Limit[] => {
    const { column, kind } = limit;
    if ('operator' in limit) return [{ ...limit, operator: OPPOSITE[limit.operator] }];
    if ('values' in limit) return limit.values.map((value) => ({ kind: 'value', column, operator: '<>', value }));
    return kind === 'present' ? [{ kind: 'absent', column }] : kind === 'absent' ? [{ kind: 'present', column }] : [];
  });
}

function easiest(ways: readonly Limit[][], isStated: (column: Column) => boolean): Limit[] {
  const column = ways[0]![0]?.column;
  const values = ways.flatMap(([only, ...more]) =>
    only?.kind === 'value' && only.operator === '=' && only.column === column && more.length === 0 ? only.value : [],
  );
  if (values.length === ways.length) return [{ kind: 'list', column: column!, values }];
  // Nothing is known here of a stated value, so a way that depends on one may be closed.
  const costOf = (limit: Limit): number => {
    const willBeThere = isStated(limit.column) || !limit.column.acceptsNull;
    if (limit.kind === 'absent') return willBeThere ? 1000 : 0;
    if (limit.kind === 'present') return willBeThere ? 0 : 1;
    return isStated(limit.column) ? 10 : 0;
  };
  const total = (way: Limit[]): number => way.reduce((sum, limit) => sum + costOf(limit), way.length > 0 ? 0 : 100);
  return ways.reduce((best, way) => (total(way) < total(best) ? way : best));
}

class TermReader {
  constructor(private readonly columns: readonly Column[]) {}

  read(term: readonly Piece[], isStated: (column: Column) => boolean): Limit[] {
    const at = term.findIndex(
      (piece, position) =>
        position > 0 &&
        ((piece.kind === 'sign' && /^[<>=!~]/.test(piece.text)) ||
          (piece.kind === 'word' && /^(in|is|between|like|ilike|regexp|rlike)$/i.test(piece.text))),
    );
    if (at === -1) return this.readAlone(term);
    const [left, right] = [term.slice(0, at), term.slice(at + 1)];
    const operator = tokensOf(term.slice(at))[0]?.text.toLowerCase() ?? '';
    if (isWord(left[0], 'num_nonnulls')) {
      const listed = tokensOf(left.slice(1)).flatMap((token) => this.columnOf([token]) ?? []);
      return listed[0] && /^(=|>=?)$/.test(operator) && !listed.some(isStated)
        ? [{ kind: 'present', column: listed[0] }]
        : [];
    }
    if (operator === 'between') {
      const and = right.findIndex((piece) => isWord(piece, 'and'));
      return [...this.compare(left, '>=', right.slice(0, and)), ...this.compare(left, '<=', right.slice(and + 1))];
    }
    const column = this.columnOf(left);
    if (operator === 'in' || isWord(right[0], 'any') || isWord(right[0], 'all')) {
      const values = listOf(right);
      if (!column) return values[0] ? this.compare(left, '=', [{ kind: 'text', text: values[0] }]) : [];
      if (operator === 'in' || operator === '=') return [{ kind: 'list', column, values }];
      return values.map((value) => ({ kind: 'value', column, operator: '<>', value }));
    }
    if (operator === 'is')
      return column && isWord(right.at(-1), 'null')
        ? [{ kind: isWord(right[0], 'not') ? 'present' : 'absent', column }]
        : [];
    if (/^(~~?\*?|i?like|regexp|rlike)$/.test(operator)) return column ? patternOf(column, operator, right) : [];
    const usual = operator === '!=' ? '<>' : operator === '==' ? '=' : operator;
    const mirrored = MIRRORED[usual];
    return mirrored ? [...this.compare(left, usual as Operator, right), ...this.compare(right, mirrored, left)] : [];
  }

  private readAlone(term: readonly Piece[]): Limit[] {
    const [first, second] = term;
    const inside = second?.kind === 'group' ? second.inside : [];
    const argument = this.columnOf(inside.slice(0, 1));
    if (argument && isWord(first, 'json_valid')) return [{ kind: 'json', column: argument }];
    if (argument && isWord(first, 'regexp_like')) return patternOf(argument, 'regexp', inside.slice(2));
    const column = this.columnOf(term);
    return column ? [{ kind: 'list', column, values: ['true'] }] : [];
  }

  private compare(left: readonly Piece[], operator: Operator, right: readonly Piece[]): Limit[] {
    const [column, other, value] = [this.columnOf(left), this.columnOf(right), literalOf(right)];
    if (column && column === other) {
      const isUpper = tokensOf([...left, ...right]).some(({ text }) => /^(upper|ucase)$/i.test(text));
      return [{ kind: 'pattern', column, pattern: isUpper ? /^[^a-z]*$/ : /^[^A-Z]*$/ }];
    }
    if (column && other) return [{ kind: 'column', column, operator, other }];
    if (value === undefined) return [];
    if (column) return [{ kind: 'value', column, operator, value }];
    const measured = this.argumentOf(left, LENGTH);
    return measured ? [{ kind: 'length', column: measured, operator, value }] : [];
  }

  /** The column that some pieces name, perhaps inside a function that leaves a made-up value much as it is. */
  private columnOf(pieces: readonly Piece[]): Column | undefined {
    const [first] = pieces;
    if (pieces.length !== 1) return this.argumentOf(pieces, HARMLESS);
    if (first!.kind === 'group') return this.columnOf(first!.inside);
    if (first!.kind !== 'name' && first!.kind !== 'word') return undefined;
    const { text } = first!;
    return (
      this.columns.find(({ name }) => name === text) ??
      this.columns.find(({ name }) => name.toLowerCase() === text.toLowerCase())
    );
  }

  private argumentOf([name, group, ...more]: readonly Piece[], functions: RegExp): Column | undefined {
    if (name?.kind !== 'word' || !functions.test(name.text) || group?.kind !== 'group' || more.length > 0)
      return undefined;
    const pieces = group.inside.filter((piece) => !isWord(piece, 'both') && !isWord(piece, 'from'));
    const comma = pieces.findIndex((piece) => piece.kind === 'sign' && piece.text === ',');
    return this.columnOf(comma === -1 ? pieces : pieces.slice(0, comma));
  }
}

function literalOf(pieces: readonly Piece[]): string | undefined {
  const [only, ...more] = tokensOf(pieces);
  if (!only || more.length > 0) return undefined;
  if (only.kind === 'text' || only.kind === 'number') return only.text;
  if (only.kind !== 'word') return undefined;
  return CLOCK.test(only.text) ? 'now' : /^(true|false)$/i.test(only.text) ? only.text.toLowerCase() : undefined;
}

function listOf(pieces: readonly Piece[]): string[] {
  const tokens = tokensOf(pieces);
  const values = tokens.flatMap((token) => literalOf([token]) ?? []);
  // `= ANY ('{a,b}')`
  const array = isWord(tokens[0], 'any') && values.length === 1 ? /^\{(.*)\}$/s.exec(values[0]!) : null;
  return array ? array[1]!.split(',').map((each) => each.replace(/^"|"$/g, '')) : values;
}

function patternOf(column: Column, operator: string, right: readonly Piece[]): Limit[] {
  const text = literalOf(right);
  if (text === undefined) return [];
  const flags = /\*|ilike/.test(operator) ? 'is' : 's';
  if (/~~|^i?like/.test(operator)) {
    const source = text
      .replace(/[^\w\s%]/g, '\\$&')
      .replaceAll('%', '.*')
      .replaceAll('_', '.');
    return [{ kind: 'pattern', column, pattern: new RegExp(`^${source}$`, flags), like: text }];
  }
  const classes: Record<string, string> = {
    alpha: 'a-zA-Z',
    digit: '0-9',
    alnum: 'a-zA-Z0-9',
    lower: 'a-z',
    upper: 'A-Z',
    space: '\\s',
  };
  try {
    const source = text.replace(/\[:(\w+):\]/g, (whole, name: string) => classes[name] ?? whole);
    return [{ kind: 'pattern', column, pattern: new RegExp(source, flags) }];
  } catch {
    // It is in a syntax that JavaScript lacks.
    return [];
  }
}
