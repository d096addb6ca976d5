import { FixtureError, type Place } from '../support/errors';
import type { ErrorCode } from '../support/error-codes';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Instance } from '../model/metadata';
import type { Property } from '../model/property';
import type { Relation } from '../model/relation';
import type { Lookup, Values } from '../model/table';
import type { Entry } from '../read/node';
import type { Field } from './records/fields';
import type { Typed } from './values/misfit';

/** One key of a record, matched to what it names. */
export interface StatedKey {
  readonly field: Field;
  readonly entry: Entry;
  readonly isDefault: boolean;
}

/** A belongs-to that another fixture states, by listing this one. */
interface ImpliedParent {
  readonly relation: Relation;
  readonly parent: Fixture;
  /** The fixture whose record has the list. */
  readonly by: Fixture;
  readonly place: Place;
}

export interface Assignment extends Typed {
  readonly column: Column;
  /** Stored whatever a hook does to the property: keys, `!raw` and `!sql`. */
  readonly isPinned: boolean;
}

export interface Link {
  readonly relation: Relation;
  /** Empty for `null` and for an empty list. */
  readonly targets: readonly Fixture[];
  readonly place: Place;
  /** Set on a belongs-to that only another fixture's list states. */
  readonly isImplied?: true;
}

/** All that a fixture says, typed and with its labels looked up. */
export interface Content {
  readonly assignments: readonly Assignment[];
  /** Values for setters and plain fields. */
  readonly extras: readonly (readonly [property: Property, value: unknown])[];
  readonly links: readonly Link[];
  /** The key's values, if they are all known before the row is saved. */
  readonly key: Values | undefined;
  readonly faults: readonly FixtureError[];
}

/** The part of a fixture that has to wait until its links are entities. A load or a build then runs it. */
export interface Completion {
  /** The record's keys that wait, with what they name if the entity knows them. */
  readonly deferred: readonly { readonly entry: Entry; readonly field: Field | undefined }[];
  /** Whether it runs the user's code, which may change any value or list of the instance. */
  readonly runsUserCode: boolean;
  /** Whether that code is handed the whole record. It may then use keys that the entity lacks, and may query. */
  readonly takesAnyKey: boolean;
  /** The links that it needs besides those that the fixture states. */
  extraLinks(fixture: Fixture, stated: readonly Link[]): Link[];
  /** Finishes an instance that holds `content` and its related instances. It runs before the insert hooks. */
  complete(
    fixture: Fixture,
    content: Content,
    instance: Instance,
    instanceOf: (other: Fixture) => Instance,
  ): Promise<void>;
}

/** A value for a required column that a record leaves out. It is used unless the user's code fills the column. */
export interface Offer extends Assignment {
  /** The class's initial value, where that only stands for "nothing yet". */
  readonly placeholder: unknown;
}

/** What loads have seen the user's code do with rows that leave out the same columns. Columns are held by index. */
export interface Habits {
  /** The columns that a hook reads and does not fill, which need their values before it runs. */
  readonly readByHooks: Set<number>;
  /** Missing until it has been tried. */
  filledByTriggers: ReadonlySet<number> | undefined;
}

/** What the factory has added to a fixture. The parents that it made up are among the content's links. */
export interface MadeUp {
  readonly offers: readonly Offer[];
  readonly habits: Habits;
  /** Whether the whole row is made up, because another needs a parent. */
  readonly isParent: boolean;
  /** The key of a row that a trigger or hook has made for its parent earlier, and that it takes over. */
  readonly adopts: Values | undefined;
  /** The line of an error that shows how to give these keys their values. */
  fixFor(keys: readonly string[]): string;
}

/** `copy` is a new row that `create` or `build` makes, and `given` a saved entity that the user passed in. */
export type Origin = 'record' | 'copy' | 'given';

/** One labelled row that can be loaded: all the records with that label, in any file. */
export class Fixture {
  /** The keys of its records and of its defaults, before their values are typed. */
  statedKeys: StatedKey[] = [];
  impliedParents: ImpliedParent[] | undefined;
  /** Those found while the files were collected. `content.faults` has all. */
  faults: FixtureError[] | undefined;
  /** For a copy, the fixture that it was made from. */
  template: Fixture | undefined;
  /** For a given entity, that entity. */
  given: Instance | undefined;
  /** The name of its file's format, if a `Translator` made its parts. Such a file is never edited. */
  declare foreignFormat?: string;
  /** Set when it gets no stable key whatever the `ids` option says. The database gives such keys in file order. */
  declare takesNextId?: true;
  declare completion?: Completion;
  /** The columns by whose values its row is found, if its file says `match`. */
  declare match?: Lookup;
  declare madeUp?: MadeUp | undefined;
  /** Caches, filled on first use. */
  stableKey: number | string | undefined;
  content: Content | undefined;
  /** Set once it is known to have no fault, and to need no fixture that has one. */
  isSound = false;

  /**
   * @param entity may still narrow to a single-table child while the files are collected
   * @param order its position among all fixtures, in file order
   */
  constructor(
    public entity: Entity,
    private readonly prefix: string,
    readonly label: string,
    readonly place: Place,
    public order: number,
    readonly origin: Origin = 'record',
  ) {}

  get name(): string {
    return `${this.prefix}__${this.label}`;
  }

  error(
    code: ErrorCode,
    summary: string,
    place: Place,
    hints: (string | undefined)[] = [],
    cause?: unknown,
  ): FixtureError {
    return new FixtureError(code, summary, { place, fixture: this.name, hints, cause });
  }

  /** Keeps a fault for the loads that need this fixture. */
  addFault(fault: unknown): void {
    if (!(fault instanceof FixtureError)) throw fault;
    (this.faults ??= []).push(fault);
  }
}
