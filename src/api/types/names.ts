import type { EntitySchema } from 'typeorm';

/**
 * The project's fixtures, by the entity part of their names. The file that `fixture-graph types` writes fills it in.
 * While it is empty, any name compiles.
 */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- it is there to be augmented
export interface FixtureNames {}

/** An entity of which nothing is known. */
export type Row = Record<string, unknown>;

export type EntityClass<T> = (abstract new (...parameters: never[]) => T) | EntitySchema<T>;

/** `NoInfer`, for compilers before 5.4. */
export type Fixed<T> = [T][T extends unknown ? 0 : never];

type Checked<Names, Yes, No> = [keyof Names] extends [never] ? No : Yes;

/** One part of what the generated file says of an entity: `entity`, `key`, `names` or `labels`. */
type Part<Entry, Name extends string> = Entry extends Record<Name, infer Value> ? Value : never;

/**
 * A name such as `'employee__jeremy'`.
 *
 * @example
 * const staff: FixtureName[] = ['employee__jeremy', 'employee__karl'];
 */
export type FixtureName<Names = FixtureNames> = Checked<
  Names,
  { [Prefix in keyof Names]: `${Prefix & string}__${Part<Names[Prefix], 'labels'> & string}` }[keyof Names],
  string
>;

/** A name such as `'employees'`. */
export type EntityName<Names> = Checked<Names, Part<Names[keyof Names], 'names'> & string, string>;

type OneOrMore<Label> = Label | readonly Label[];

type LabelsByEntity<Names> = Checked<
  Names,
  {
    readonly [Prefix in keyof Names as Part<Names[Prefix], 'names'> & string]?: OneOrMore<
      Part<Names[Prefix], 'labels'>
    >;
  },
  Readonly<Record<string, OneOrMore<string>>>
>;

/** A fixture's name, an entity or its name, or labels by entity. */
export type Selector<Names = FixtureNames> =
  FixtureName<Names> | EntityName<Names> | EntityClass<object> | AnySchema | LabelsByEntity<Names>;

/** A schema of one entity is no schema of `object`, so it is known by its shape. */
interface AnySchema {
  readonly '@instanceof': symbol;
  readonly options: { readonly name: string };
}

/** Looks at the prefix alone, so that the cost of a call does not grow with the number of labels. */
type EntryOf<Names, Name, Start extends string = ''> = Name extends `${infer Word}__${infer Rest}`
  ? `${Start}${Word}` extends keyof Names
    ? Names[`${Start}${Word}`]
    : EntryOf<Names, Rest, `${Start}${Word}__`>
  : never;

export type EntityOf<Names, Name> = Checked<Names, Part<EntryOf<Names, Name>, 'entity'>, Row>;

export type KeyOf<Names, Name> = Checked<Names, Part<EntryOf<Names, Name>, 'key'>, unknown>;

type EntityCalled<Names, Name> = Checked<
  Names,
  {
    [Prefix in keyof Names]: Name extends Part<Names[Prefix], 'names'> ? Part<Names[Prefix], 'entity'> : never;
  }[keyof Names],
  Row
>;

/** What a selector gives, if it is not an object of labels. */
type Item<Names, Given> = Given extends string
  ? Given extends `${string}__${string}`
    ? EntityOf<Names, Given>
    : string extends Given
      ? Row
      : EntityCalled<Names, Given>[]
  : Given extends EntityClass<infer Entity>
    ? Entity[]
    : never;

/** The compiler does not know the order of an object's keys, so only an object with one key gives a tuple. */
type Labelled<Names, Given, Name extends keyof Given = keyof Given> = Name extends unknown
  ? keyof Given extends Name
    ? OnePerLabel<Given[Name] extends string ? [Given[Name]] : Given[Name], EntityCalled<Names, Name>>
    : EntityCalled<Names, keyof Given>[]
  : never;

type OnePerLabel<Labels, Entity> = Labels extends readonly unknown[]
  ? { -readonly [_ in keyof Labels]: Entity }
  : Entity[];

type Single = string | EntityClass<object> | AnySchema;

type Items<Names, Given> = [Given] extends [Single] ? [Item<Names, Given>] : Extract<Labelled<Names, Given>, unknown[]>;

type Spread<Names, Selectors extends readonly unknown[]> = Selectors extends readonly [infer First, ...infer Rest]
  ? [...Items<Names, First>, ...Spread<Names, Rest>]
  : Selectors extends readonly []
    ? []
    : Items<Names, Selectors[number]>[number][];

/** What `load` gives for its arguments. */
export type Loaded<Names, Selectors extends readonly unknown[]> = Selectors extends readonly [infer Only extends Single]
  ? Item<Names, Only>
  : Spread<Names, Selectors>;
