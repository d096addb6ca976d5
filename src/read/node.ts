import type { Place } from '../support/errors';

/** A value as a file gives it, before any column has typed it. Nodes may be shared, and never form a cycle. */
export type Node = ScalarNode | ValueNode | FileNode | ListNode | MapNode;

interface BaseNode extends Place {
  /** `!raw` marks a database-side value, and `!sql` an SQL expression. */
  readonly tag?: 'raw' | 'sql';
}

/** Text exactly as it was typed. */
export interface ScalarNode extends BaseNode {
  readonly kind: 'scalar';
  readonly text: string;
  /** Unquoted in YAML or JSON: its look may decide its type where no column does, as inside a JSON value. */
  readonly plain: boolean;
  /** `text` split at each `$LABEL` that the file itself holds. What a template tag gave is never split. */
  readonly aroundLabel?: readonly string[];
  /** From a file in which `1,5` means one and a half. */
  readonly decimalComma?: boolean;
}

/** A ready JavaScript value: null in any spelling, `!!binary`, or a template tag that is the whole value. */
export interface ValueNode extends BaseNode {
  readonly kind: 'value';
  readonly value: unknown;
}

/** `!file path`. Both methods read on demand and throw with this place. `label` fills a `$LABEL` in the path. */
export interface FileNode extends BaseNode {
  readonly kind: 'file';
  bytes(label?: string): Buffer;
  text(label?: string): string;
}

interface ListNode extends BaseNode {
  readonly kind: 'list';
  readonly items: readonly Node[];
}

/** Merges are applied and keys are unique. */
export interface MapNode extends BaseNode {
  readonly kind: 'map';
  readonly entries: readonly Entry[];
}

/** One key with its value. The place is the key's. */
export interface Entry extends Place {
  readonly key: string;
  readonly value: Node;
}
