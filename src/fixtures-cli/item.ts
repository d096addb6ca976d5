import type { Node, ValueNode } from '../read/node';
import type { SourceRecord, TemplateContext } from '../read/record-set';

export const FORMAT_NAME = 'typeorm-fixtures-cli';

/** A record from a file's `items`. Its values may hold pointers. */
export interface Item extends SourceRecord {
  readonly script?: Script;
}

/** What the values of an item can use. */
export interface ItemContext extends TemplateContext {
  readonly faker: object | undefined;
}

/** An `@label`. It stands for a record of any entity, in a value at any depth. */
export class Pointer {
  /**
   * @param text a label, or a pattern as it was typed
   * @param pattern the labels that the pattern accepts, and a whole number that picks one of them
   */
  constructor(
    readonly text: string,
    readonly pattern?: { accepts(label: string): boolean; readonly draw: number },
  ) {}
}

/** A value that a seed chose: faker's, or the label that a pattern picked. */
export interface Drawn extends ValueNode {
  /** Another choice. The same attempt always gives the same one. */
  again(attempt: number): Node;
}

export function drawn(node: ValueNode, again: Drawn['again']): Drawn {
  return { ...node, again };
}

export function isDrawn(node: Node): node is Drawn {
  return 'again' in node;
}

export type Data = Record<string, unknown>;

/** An item's processor and `__call`. They run around the building of its instance, once the records that it points to are saved. */
export interface Script {
  /** Whether `run` sees every key, and may change any. The keys then need not fit the entity beforehand. */
  readonly rewrites: boolean;
  /** Keys that are meant for `run`, not for the entity. */
  readonly keys: readonly string[];
  /** `build` puts data on the instance that will be saved, and gives that instance. */
  run(label: string, data: Data, build: (data: Data) => Promise<Data>): Promise<void>;
}
