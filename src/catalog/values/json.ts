import { randomUUID } from 'node:crypto';
import { FixtureError, messageOf } from '../../support/errors';
import type { Node } from '../../read/node';
import { scalarText, toData } from '../../read/to-data';
import { isLossless } from './digits';
import { Misfit, type Typed } from './misfit';

// Text that starts like this is JSON with a mistake, unlike `[draft] Title` or `{name} joined`.
const JSON_STARTS = [
  /^\{\s*["}]/,
  /^\[\s*["{[\]]/,
  /^\[\s*(-?\d[\d.eE+-]*|true|false|null)\s*[,\]]\s*($|["{[\d\-tfn])/,
];

/** Text for a JSON column: a JSON object or array, or else a JSON string. */
export function jsonFromText(text: string): Typed {
  if (/^\s*[{[]/.test(text)) {
    try {
      return { value: JSON.parse(text), stored: text };
    } catch (error) {
      const fix = `Mend it or write it as YAML. To store the text itself, write !raw '"…"'.`;
      if (JSON_STARTS.some((start) => start.test(text.trimStart())))
        throw new Misfit(`the text is not valid JSON: ${messageOf(error)}.`, fix);
    }
  }
  return { value: text, stored: JSON.stringify(text) };
}

/** YAML structure or a ready value as JSON, with every digit of its numbers. */
export function jsonFromNode(node: Node, label: string): Typed {
  if (node.kind === 'scalar' && /^[{[]/.test(scalarText(node, label))) return jsonFromText(scalarText(node, label));
  // JSON.stringify cannot write a number that JavaScript cannot hold, so a marked string stands in for it.
  let mark: string | undefined;
  const exact = (digits: string): string => `${(mark ??= randomUUID())}${digits}`;
  const number = (text: string): unknown =>
    /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && !isLossless(text)
      ? exact(text)
      : toData({ ...node, kind: 'scalar', text, plain: true, aroundLabel: undefined });
  let json: string | undefined;
  try {
    json = JSON.stringify(toData(node, label, { number }), (_key, value: unknown) => {
      if (typeof value === 'number' && !Number.isFinite(value)) throw new Error(`JSON has no ${value}`);
      return typeof value === 'bigint' ? exact(value.toString()) : value;
    });
  } catch (error) {
    if (error instanceof FixtureError) throw error;
    throw new Misfit(`the value cannot be written as JSON: ${messageOf(error)}.`, undefined, error);
  }
  if (json === undefined) throw new Misfit('the value cannot be written as JSON.');
  const stored = mark ? json.replace(new RegExp(`"${mark}([^"]*)"`, 'g'), '$1') : json;
  return { value: node.kind === 'value' ? node.value : JSON.parse(stored), stored };
}
