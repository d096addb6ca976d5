import { type Place, warn } from '../../support/errors';
import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import type { Fixture } from '../fixture';
import { encodedTwice, keptSymbol } from '../values/doubts';
import type { Typed } from '../values/misfit';

const warnedFiles = new WeakMap<Column, Set<string>>();

/** Warns of a value that is stored as typed but looks like a mistake, once for each column and file. */
export function warnIfDoubtful(fixture: Fixture, column: Column, node: Node, typed: Typed, place: Place): void {
  // Symbols mean nothing in the formats of other tools.
  const doubt = encodedTwice(node, typed, column) ?? (fixture.foreignFormat ? undefined : keptSymbol(node, typed));
  if (!doubt) return;
  const files = warnedFiles.get(column) ?? new Set<string>();
  if (files.has(place.file)) return;
  warnedFiles.set(column, files.add(place.file));
  warn(fixture.error('INVALID_VALUE', `${fixture.name}.${column.path}: ${doubt.reason}`, place, [doubt.fix]));
}
