import { columnValue } from '../../catalog/values/column-value';
import { Misfit } from '../../catalog/values/misfit';
import type { Column } from '../../model/column';
import type { Engine } from '../../model/engine';
import type { Node } from '../../read/node';
import { textOf } from '../../read/open-value';
import { toData } from '../../read/to-data';
import { drawn, isDrawn } from '../item';
import { cutToColumn } from './cut-to-column';

const MOST_DRAWS = 100;

/** Why a value is not one of the column's type, if it is not. */
export function misfitOf(node: Node, column: Column): Misfit | undefined {
  try {
    columnValue(node, column, '');
    return undefined;
  } catch (error) {
    if (error instanceof Misfit) return error;
    throw error;
  }
}

/** The value as the column takes it. Faker is asked again for a text that is too long, as it would be in every run. */
export function fittedTo(column: Column, given: Node): Node {
  let node = cutToColumn(given, column);
  if (!isDrawn(given)) return node;
  const again = (attempt: number): Node => cutToColumn(given.again(attempt), column);
  const isTooLong = (each: Node): boolean => column.type.kind === 'text' && misfitOf(each, column) !== undefined;
  for (let attempt = 1; attempt <= MOST_DRAWS && isTooLong(node); attempt++) node = again(attempt);
  return node.kind === 'value' ? drawn(node, again) : node;
}

/** Whether the database would refuse a misfit too. It is then better to say so before anything is written. */
export function isRefusedAnyway(node: Node, { type, transformers }: Column, engine: Engine): boolean {
  const text = textOf(node)?.trim();
  if (text === undefined || transformers.length > 0 || type.isArray) return false;
  if (type.kind === 'enum') return true;
  if (type.kind === 'timestamp' || type.kind === 'instant')
    return typeof toData(node) === 'string' && Number.isNaN(Date.parse(text));
  // SQLite takes any value in any column.
  if (engine === 'sqlite') return false;
  switch (type.kind) {
    case 'text':
      return text.length > (type.length ?? Infinity);
    case 'uuid':
      return engine === 'postgres' && !/^[\da-f]{32}$/i.test(text.replace(/[-{}]/g, ''));
    case 'integer':
      if (type.propertyType === Boolean || type.bits === 8) return false;
      return engine === 'postgres' || !(Number(text) >= type.range[0] && Number(text) <= type.range[1]);
    case 'decimal':
    case 'float':
      return Number.isNaN(Number(text));
    default:
      return false;
  }
}

/** What typeorm-fixtures-cli stores for a value that is read in another way here, and how to say what is meant. */
export function otherReading(node: Node, column: Column): { theirs: string; fix: string } | undefined {
  const { kind, isArray } = column.type;
  if (node.kind !== 'scalar' || node.tag || isArray || column.transformers.length > 0) return undefined;
  if (kind === 'text' && node.plain && /^[-+.\d]/.test(node.text)) {
    const theirs = String(toData(node));
    return theirs === node.text ? undefined : { theirs, fix: 'Put it in quotes to keep it as typed.' };
  }
  if (kind !== 'boolean' && column.type.bits !== 8) return undefined;
  // TypeORM sends 0 for anything but `true` itself.
  const isTrue = Number(columnValue(node, column, '').value) === 1;
  const sent = column.toDatabase(toData(node));
  return isTrue && sent === 0 ? { theirs: 'false', fix: 'Write true or false, without quotes.' } : undefined;
}
