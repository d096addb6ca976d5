import { columnValue } from '../../catalog/values/column-value';
import { attempt, type Typed } from '../../catalog/values/misfit';
import type { Column } from '../../model/column';
import type { Node } from '../../read/node';

const NOWHERE = { file: '(made up)', line: 1 };

/**
 * A value of a series, for the entity and for the database. Nothing says what a transformer takes, so the value is tried
 * on both sides of it. `isLimited` says that a CHECK judges the database's side.
 */
export function typedValue(data: unknown, column: Column, isLimited: boolean): Typed | undefined {
  const read = (node: Node): Typed | undefined => attempt(() => columnValue(node, column, ''));
  const asStored = (value: unknown): Typed | undefined => read({ kind: 'value', value, tag: 'raw', ...NOWHERE });
  if (column.transformers.length === 0) return asStored(data);

  const isReadable = (typed: Typed | undefined): boolean =>
    typed?.value != null && typed.stored != null && !Number.isNaN(typed.value);
  const roundTrip = (): Typed | undefined => {
    const typed = asStored(data);
    const back = isReadable(typed) ? attempt(() => column.toDatabase(typed!.value)) : undefined;
    return back != null && column.keyText(back) === column.keyText(typed!.stored) ? typed : undefined;
  };
  const asHeld = (): Typed | undefined =>
    read(
      typeof data === 'string'
        ? { kind: 'scalar', text: data, plain: false, ...NOWHERE }
        : { kind: 'value', value: data, ...NOWHERE },
    );
  const inList = (): Typed | undefined => read({ kind: 'value', value: [data], ...NOWHERE });
  // Text is for people to read on the entity. Any other value must above all fit its column.
  const ways = column.type.kind === 'text' && !isLimited ? [asHeld, roundTrip] : [roundTrip, asHeld];
  for (const way of [...ways, inList, () => asStored(data), () => asStored('{}')]) {
    const typed = way();
    if (isReadable(typed)) return typed;
  }
  return undefined;
}
