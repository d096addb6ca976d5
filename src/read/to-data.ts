import { CORE_SCHEMA } from 'js-yaml';
import type { Node, ScalarNode } from './node';

interface Options {
  /** Gives the value of an unquoted number from its text, in place of a JavaScript number. */
  readonly number?: (text: string) => unknown;
}

/** A scalar's text, with the label in place of each `$LABEL`. */
export function scalarText(node: ScalarNode, label: string | undefined): string {
  return node.aroundLabel && label !== undefined ? node.aroundLabel.join(label) : node.text;
}

/** A node as plain JavaScript data. Unquoted scalars are typed by YAML's core schema, and a `!file` gives its text. */
export function toData(node: Node, label?: string, options: Options = {}): unknown {
  switch (node.kind) {
    case 'value':
      return node.value;
    case 'file':
      return node.text(label);
    case 'list':
      return node.items.map((item) => toData(item, label, options));
    case 'map':
      // Unlike an assignment, this makes `__proto__` an ordinary key.
      return Object.fromEntries(node.entries.map(({ key, value }) => [key, toData(value, label, options)]));
    case 'scalar': {
      if (!node.plain || node.aroundLabel) return scalarText(node, label);
      const { value } = CORE_SCHEMA.resolveImplicitScalarTag(node.text);
      return typeof value === 'number' && options.number ? options.number(node.text) : value;
    }
  }
}

/** A node as data in which each number is the text that was typed, so that `01234` and `1.10` stay as they are. */
export function asTyped(node: Node): unknown {
  return toData(node, undefined, { number: (text) => text });
}
