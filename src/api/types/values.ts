/** Objects that are values of a column, and never records. */
type Scalar = string | number | boolean | bigint | Date | Uint8Array;

type DataKey<T> = {
  [Key in keyof T]-?: NonNullable<T[Key]> extends (...parameters: never[]) => unknown ? never : Key;
}[keyof T];

/**
 * The types do not tell a relation from an embedded object or a JSON column, so any object takes a label.
 * `Inline` is whether it takes `{ label: attributes }` too.
 */
type Value<V, Inline> = V extends Date
  ? V | string
  : V extends Scalar | null | undefined
    ? V
    : V extends readonly (infer Item)[]
      ? readonly Value<Item, Inline>[] | InlineRecords<Item, Inline>
      : V extends object
        ? V | Values<V, Inline> | InlineRecords<V, Inline> | string | null
        : V;

type InlineRecords<T, Inline> = Inline extends true
  ? T extends Scalar
    ? never
    : { readonly [label: string]: Values<T, true> }
  : never;

type Values<T, Inline> = { readonly [Key in keyof Pick<T, DataKey<T>>]?: Value<Awaited<T[Key]>, Inline> | undefined };

/**
 * What `build` and `create` may change. A relation takes a label or an entity. With `create(Entity)` it also takes the
 * overrides of a new row.
 *
 * @example
 * const hire = (overrides: Overrides<Employee>) => create('employee__karl', overrides);
 */
export type Overrides<T> = Values<T, false>;

/**
 * One record of `define`. A relation takes labels and inline records. `More` names further keys, such as lists through
 * a join entity.
 *
 * @example
 * const base: Attributes<Employee> = { division: 'research' };
 */
export type Attributes<T, More extends string = never> = Values<T, true> & { readonly [_ in More]?: unknown };

/** A default is a value, or a function of the record so far. */
export type Defaults<Record> = {
  readonly [Key in keyof Record]?: Record[Key] | ((record: { label: string; values: Record }) => Record[Key]);
};
