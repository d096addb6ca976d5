import type { EntityTarget, ObjectLiteral } from 'typeorm';

/** Gets a row as its entity holds it, after the sanitisers. Giving nothing leaves the label to the next rule. */
export type LabelFunction = (
  row: never,
  parents: Readonly<Record<string, string>>,
) => string | number | null | undefined;

/** Gets a value that is not NULL, as its entity holds it. `key` tells the rows of one entity apart, and is no hidden value. */
export type SanitizeFunction = (value: never, context: { entity: string; column: string; key: string }) => unknown;

/** Changes to every new label. */
export interface LabelAdjustments {
  readonly prefix?: string;
  readonly suffix?: string;
  /** Other labels in place of some, or a function that may give one. It comes before `prefix` and `suffix`. */
  readonly rename?: Readonly<Record<string, string>> | ((label: string, entity: string) => string | undefined);
}

/** How rows become records, for everything that writes fixture files. */
export interface CaptureOptions extends LabelAdjustments {
  /** By entity, a template such as `'{author}_{title}'` or a function. */
  readonly labels?: Readonly<Record<string, string | LabelFunction>>;
  /** Parents, such as a tenant, that give a row its label only when it has no other parent. */
  readonly lastResort?: readonly EntityTarget<ObjectLiteral>[];
  /** By `Entity.column`, with `*` for any text. `false` keeps a column that would be masked. */
  readonly sanitize?: Readonly<Record<string, 'email' | 'name' | 'mask' | false | SanitizeFunction>>;
  /** Patterns of columns to write as `!raw`, for a hook that rewrites them in a way that cannot be seen. */
  readonly raw?: readonly string[];
  /** Entities to leave out. */
  readonly ignore?: readonly EntityTarget<ObjectLiteral>[];
}
