// A new column type goes in KINDS. A new kind also needs a case in catalog/values/from-text.ts.

/** `timestamp` is a wall-clock time, `instant` a point in time, and `list` a simple-array or a MySQL set. */
export type ColumnKind =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'instant'
  | 'json'
  | 'list'
  | 'binary'
  | 'other';

/** The names of the types of each kind. The first match wins. */
const KINDS: readonly [ColumnKind, RegExp][] = [
  ['integer', /^((tiny|small|medium|big|unsigned big )?int|integer|int[248]|year)$/],
  ['decimal', /^(decimal|dec|numeric|fixed)$/],
  ['float', /^(float[48]?|double( precision)?|real)$/],
  ['boolean', /^bool(ean)?$/],
  ['text', /^(.*char.*|(tiny|medium|long|ci)?text|clob|string)$/],
  ['uuid', /^uuid$/],
  ['enum', /^(simple-)?enum$/],
  ['date', /^date$/],
  ['time', /^(time|timetz|time with(out)? time zone)$/],
  ['timestamp', /^(datetime|timestamp( without time zone)?)$/],
  ['instant', /^(timestamptz|timestamp with time zone)$/],
  ['json', /^(jsonb?|simple-json)$/],
  ['list', /^(simple-array|set)$/],
  ['binary', /^(bytea|(tiny|medium|long)?blob|(var)?binary)$/],
];

/** The kind that a type has unless its engine says otherwise. */
export function kindNamed(name: string): ColumnKind {
  return KINDS.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';
}
