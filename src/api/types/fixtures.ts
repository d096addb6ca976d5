import type { EntityTarget, ObjectLiteral } from 'typeorm';
import type { FixtureError } from '../../support/errors';
import type {
  EntityClass,
  EntityName,
  EntityOf,
  Fixed,
  FixtureName,
  FixtureNames,
  KeyOf,
  Loaded,
  Selector,
} from './names';
import type { Overrides } from './values';

export type { Selector };

/** The caller's type argument, or else what the names say. */
type Or<T, Known> = [T] extends [never] ? Known : Fixed<T>;

type ByIndex<T> = T | ((index: number) => T);

/** The compiler does not look for unknown keys in what a function returns. */
type NoOtherKeys<Given, T> = { readonly [_ in Exclude<keyof Given, keyof T>]: never };

/** Any result of `createFixtures`, whatever its names. */
export type AnyFixtures = Pick<Fixtures, 'begin' | 'rollback' | 'isolate' | 'close'>;

/** What `createFixtures` returns. Every method is bound. */
export interface Fixtures<Names = FixtureNames> {
  /**
   * Saves fixtures with everything that they depend on or list, and gives their entities.
   *
   * @example
   * const jeremy = await load('employee__jeremy');
   * const [acme, employees] = await load('vendor__acme', Employee);
   */
  readonly load: <T = never, const Selectors extends readonly Selector<Names>[] = Selector<Names>[]>(
    ...selectors: Selectors
  ) => Promise<[T] extends [never] ? Loaded<Names, Selectors> : Fixed<T>>;
  /** Saves every fixture, and gives the number of them for each entity. */
  readonly loadAll: () => Promise<Record<string, number>>;
  /**
   * An unsaved instance with unsaved parents, from a fixture or made up. Nothing is written.
   *
   * @example
   * const kim = await build('employee__karl', { name: 'Kim' });
   * const draft = await build(Asset, { owner: { name: 'Kim' } });
   */
  readonly build: {
    <T extends object>(entity: EntityClass<T>, overrides?: Overrides<Fixed<T>>): Promise<T>;
    <T = never, Name extends FixtureName<Names> = FixtureName<Names>>(
      name: Name,
      overrides?: Overrides<Or<T, EntityOf<Names, Name>>>,
    ): Promise<Or<T, EntityOf<Names, Name>>>;
  };
  /**
   * A new saved row. For an entity, all that the database requires is made up. A fixture serves as a template, and its
   * parents are loaded.
   *
   * @example
   * const asset = await create(Asset, { owner: { name: 'Kim' } });
   * const kim = await create('employee__karl', { name: 'Kim', division: 'sales' });
   */
  readonly create: Fixtures<Names>['build'];
  /**
   * Several rows as `create` makes them, in one batch. They share their made-up parents where no unique key forbids it.
   *
   * @example
   * const staff = await createMany(Employee, 50, (index) => ({ name: `Worker ${index}` }));
   */
  readonly createMany: {
    <T extends object, Given extends Overrides<T> = Overrides<T>>(
      entity: EntityClass<T>,
      count: number,
      overrides?: Overrides<Fixed<T>> | ((index: number) => Given & NoOtherKeys<Given, Fixed<T>>),
    ): Promise<T[]>;
    <T = never, Name extends FixtureName<Names> = FixtureName<Names>>(
      name: Name,
      count: number,
      overrides?: ByIndex<Overrides<Or<T, EntityOf<Names, Name>>>>,
    ): Promise<Or<T, EntityOf<Names, Name>>[]>;
  };
  /**
   * The fixture's own values, without relations, as a plain object. Nothing is written.
   *
   * @example
   * await request(app).post('/vendors').send(await attributes('vendor__acme'));
   */
  readonly attributes: <T = never, Name extends FixtureName<Names> = FixtureName<Names>>(
    name: Name,
  ) => Promise<Partial<Or<T, EntityOf<Names, Name>>>>;
  /**
   * A fixture's primary key: one value, or an object for a composite key.
   *
   * @example
   * await request(app).get(`/vendors/${await identify('vendor__acme')}`);
   */
  readonly identify: <T = never, Name extends FixtureName<Names> = FixtureName<Names>>(
    name: Name,
  ) => Promise<Or<T, KeyOf<Names, Name>>>;
  /**
   * The name of the fixture that has this entity's key.
   *
   * @example
   * expect(await nameOf(winner)).toBe('employee__jeremy');
   */
  readonly nameOf: (entity: object) => Promise<FixtureName<Names> | undefined>;
  /** Every problem in every file. It needs no database connection. */
  readonly check: () => Promise<FixtureError[]>;
  /** Opens a scope. Scopes nest. */
  readonly begin: () => Promise<void>;
  /** Undoes the innermost scope. */
  readonly rollback: () => Promise<void>;
  /** Runs `work` inside a scope that is always undone. */
  readonly isolate: <T>(work: () => T | Promise<T>) => Promise<T>;
  /**
   * Runs `work` with real commits, and deletes the rows that it added afterwards. Inside a scope, the rows that the
   * scope has added are committed with it. With `restore`, every table is put back as it was, whoever changed it.
   *
   * @example
   * await fixtures.committed(async () => {
   *   await load('employee__jeremy');
   *   await runPayrollInAnotherProcess();
   * });
   */
  readonly committed: <T>(work: () => T | Promise<T>, options?: { readonly restore?: boolean }) => Promise<T>;
  /** Deletes the rows of these entities, or of all, in a safe order. */
  readonly clear: (...entities: (EntityName<Names> | Exclude<EntityTarget<ObjectLiteral>, string>)[]) => Promise<void>;
  /** Undoes open scopes, removes every patch, and destroys the DataSource if this object initialised it. */
  readonly close: () => Promise<void>;
}
