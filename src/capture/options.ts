import type { CaptureOptions, LabelAdjustments } from '../api/capture-options';
import { FixtureError } from '../support/errors';
import { isPlainObject } from '../support/plain-object';
import { suggest } from '../support/suggest';
import { isMapOf } from './files/state';

/** What every tool that writes fixture files takes. */
export interface WriteOptions extends LabelAdjustments {
  /** The folder for new records. One outside the fixtures' paths gets a set that loads by itself. */
  readonly into?: string;
  /** Write nothing, and give the `diff` that would be written. */
  readonly dryRun?: boolean;
  /** Write generated keys too. */
  readonly ids?: boolean;
  /** Write creation and update dates and versions too. */
  readonly timestamps?: boolean;
  /** Write values that equal their column's default too. */
  readonly defaults?: boolean;
  /** The most rows to read. By default 200,000. */
  readonly maxRows?: number;
  /** Called after each query, with the number of rows read so far and the table that it read. */
  readonly onProgress?: (rows: number, table: string) => void;
}

/** What a tool has written, or would write in a dry run. */
export interface CaptureResult {
  /** Names of fixtures. */
  readonly added: readonly string[];
  readonly updated: readonly string[];
  readonly removed: readonly string[];
  readonly files: readonly string[];
  /** The columns, as `Entity.column`, that were masked because they look secret. */
  readonly masked: readonly string[];
  /** What was left as it was, and why. */
  readonly notes: readonly string[];
  /** A unified diff. It is empty unless `dryRun` is set. */
  readonly diff: string;
}

export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];
export type Rules = Readonly<Record<string, Rule>>;

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const mapOf = (accepts: Rule[1]) => (value: unknown) => isMapOf(value, accepts);

export const TEXT: Rule = ['text', isText];
export const TEXTS: Rule = ['a list of texts', (value) => Array.isArray(value) && value.every(isText)];
export const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
export const COUNT: Rule = ['a whole number from 1', (value) => Number.isSafeInteger(value) && (value as number) > 0];
const ENTITIES: Rule = ['a list of entities', (value) => Array.isArray(value) && value.every(Boolean)];

const ADJUSTMENTS: Rules = {
  prefix: TEXT,
  suffix: TEXT,
  rename: ['an object of labels, or a function', (value) => isFunction(value) || mapOf(isText)(value)],
};

export const WRITE_RULES: Rules = {
  ...ADJUSTMENTS,
  into: TEXT,
  dryRun: FLAG,
  ids: FLAG,
  timestamps: FLAG,
  defaults: FLAG,
  maxRows: COUNT,
  onProgress: ['a function', isFunction],
};

const CAPTURE_RULES: Rules = {
  ...ADJUSTMENTS,
  labels: ['an object of templates or functions', mapOf((each) => isText(each) || isFunction(each))],
  lastResort: ENTITIES,
  sanitize: [
    "an object whose values are 'email', 'name', 'mask', false or functions",
    mapOf((each) => isFunction(each) || ['email', 'name', 'mask', false].includes(each as string)),
  ],
  raw: TEXTS,
  ignore: ENTITIES,
};

/** The first thing that is wrong with some options, with its fix. */
export function flawIn(options: unknown, rules: Rules): [flaw: string, fix?: string | undefined] | undefined {
  if (!isPlainObject(options)) return ['the options must be an object.'];
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (!rule) return [`there is no option "${name}".`, suggest(name, Object.keys(rules), 'options')];
    if (value !== undefined && !rule[1](value)) return [`${name} must be ${rule[0]}.`];
  }
  return undefined;
}

export function checkArguments(caller: string, options: unknown, rules: Rules): void {
  const [flaw, fix] = flawIn(options, rules) ?? [];
  if (flaw) throw new FixtureError('INVALID_ARGUMENT', `${caller}: ${flaw}`, { hints: [fix] });
}

export function checkFunction(caller: string, work: unknown): void {
  if (!isFunction(work)) throw new FixtureError('INVALID_ARGUMENT', `${caller} takes a function after the fixtures.`);
}

export function checkedCapture(options: CaptureOptions = {}): CaptureOptions {
  const [flaw, fix] = flawIn(options, CAPTURE_RULES) ?? [];
  if (flaw) throw new FixtureError('INVALID_OPTION', `capture: ${flaw}`, { hints: [fix] });
  return options;
}

/** The options that can be saved as data. */
export function savedOptions(options: WriteOptions): WriteOptions {
  const { prefix, suffix, rename, ids, timestamps, defaults, maxRows } = options;
  return { prefix, suffix, rename: isFunction(rename) ? undefined : rename, ids, timestamps, defaults, maxRows };
}

/** Saved options, with those that are given now on top. */
export function overlaid<T extends WriteOptions>(saved: T, given: T): T {
  return { ...saved, ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)) };
}
