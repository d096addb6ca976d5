import { isDate, isUint8Array } from 'node:util/types';
import { CORE_SCHEMA } from 'js-yaml';

/** A number, date or time that needs no quotes, because its column decides its type. */
export class Bare {
  constructor(readonly text: string) {}
}

export class Tagged {
  constructor(
    readonly tag: 'raw' | 'sql',
    readonly value: unknown,
  ) {}
}

export interface Style {
  /** Escape everything but ASCII, for a file in a legacy encoding. */
  readonly ascii?: boolean;
  readonly json?: boolean;
  /** One level of indentation. */
  readonly step?: string;
}

const LINE_WIDTH = 100;
/** What the template pass and the label pass would take for their own. */
const ACTIVE = /<%|%>|\$LABEL/;
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Co}\p{Cn}\p{Zl}\p{Zp}\uFEFF\uFFFD]/u;
const PLAIN = /^[\p{L}\p{N}_/(](?:[\p{L}\p{M}\p{N}_/().@+=;'!?&%*~ -]|:(?=[\w/]))*$/u;
const ESCAPES: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const ESCAPED = new RegExp(`["\\\\]|<(?=%)|(?<=%)>|\\$(?=LABEL)|${UNPRINTABLE.source}`, 'gu');

/**
 * Records as the text of a fixture file. Any text reads back as itself, even one that looks like a template tag,
 * `$LABEL`, a YAML tag or a number. Values are JSON data, Maps, Dates, bytes, bigints, `Bare` and `Tagged`.
 */
export function recordsToYaml(records: Iterable<readonly [label: string, fields: unknown]>, style: Style = {}): string {
  return Array.from(records, ([label, fields]) => `${blockEntry(label, fields, '', style)}\n`).join('\n');
}

export function blockEntry(key: string, value: unknown, indent: string, style: Style): string {
  return `${indent}${textOf(key, style)}:${afterColon(value, indent, style)}`;
}

/** A value as it follows a key that stands at `indent`. */
export function afterColon(value: unknown, indent: string, style: Style): string {
  const inner = indent + (style.step ?? '  ');
  if (value instanceof Tagged) return ` !${value.tag}${afterColon(value.value, indent, style)}`;
  if (typeof value === 'string' && fitsBlock(value, style)) {
    const lines = value.replace(/\n$/, '').split('\n');
    return ` |${value.endsWith('\n') ? '' : '-'}\n${lines.map((line) => line && inner + line).join('\n')}`;
  }
  const entries = entriesOf(value);
  if (entries?.length) return entries.map(([key, each]) => `\n${blockEntry(key, each, inner, style)}`).join('');
  const line = inline(value, style);
  if (!Array.isArray(value) || value.length === 0 || indent.length + line.length < LINE_WIDTH) return ` ${line}`;
  return value.map((item) => `\n${inner}- ${inline(item, style)}`).join('');
}

/** A value on one line, which may stand inside brackets too. */
export function inline(value: unknown, style: Style): string {
  if (typeof value === 'string') return textOf(value, style);
  if (value === null || value === undefined) return 'null';
  if (value instanceof Tagged) return `!${value.tag} ${inline(value.value, style)}`;
  if (value instanceof Bare) {
    return style.json && !/^-?(0|[1-9]\d*)(\.\d+)?$/.test(value.text) ? quoted(value.text, style) : value.text;
  }
  if (isDate(value)) return inline(new Bare(value.toISOString()), style);
  if (isUint8Array(value)) return `!!binary ${Buffer.from(value).toString('base64') || '""'}`;
  if (Array.isArray(value)) return `[${value.map((item) => inline(item, style)).join(', ')}]`;
  const pairs = entriesOf(value)?.map(([key, each]) => `${textOf(key, style)}: ${inline(each, style)}`);
  if (pairs) return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
  return String(value);
}

export function entriesOf(value: unknown): [string, unknown][] | undefined {
  if (typeof value !== 'object' || value === null || value instanceof Bare || value instanceof Tagged) return undefined;
  if (value instanceof Map) return [...(value as Map<string, unknown>)];
  if (Array.isArray(value) || isDate(value) || isUint8Array(value)) return undefined;
  return Object.entries(value).filter(([, each]) => each !== undefined);
}

function textOf(text: string, style: Style): string {
  const isPlain =
    !style.json &&
    PLAIN.test(text) &&
    !text.endsWith(' ') &&
    !(style.ascii && /[^ -~]/.test(text)) &&
    // Editors and linters that know YAML 1.1 take these for booleans and numbers.
    !/^(y|n|yes|no|on|off|[\d_:.]+)$/i.test(text) &&
    typeof CORE_SCHEMA.resolveImplicitScalarTag(text).value === 'string';
  return isPlain ? text : quoted(text, style);
}

function quoted(text: string, { ascii }: Style): string {
  const escape = (found: string): string =>
    ESCAPES[found] ?? found.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const escaped = text.replace(ESCAPED, escape);
  return `"${ascii ? escaped.replace(/[^ -~]/g, escape) : escaped}"`;
}

/** A block has no escapes, and editors strip the spaces at the ends of its lines. */
function fitsBlock(text: string, { ascii }: Style): boolean {
  if (!/\n[^\n]/.test(text) || /^\s|[^\S\n](\n|$)|\n\n$/.test(text) || ACTIVE.test(text)) return false;
  return !(ascii ? /[^ -~]/ : UNPRINTABLE).test(text.replaceAll('\n', ''));
}
