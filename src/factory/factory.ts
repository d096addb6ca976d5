import type { Catalog } from '../catalog/catalog';
import type { ExistingRows } from '../catalog/existing-rows';
import { Fixture } from '../catalog/fixture';
import { checkedOverrides, fixtureFrom } from '../catalog/records/fixture-from';
import type { Entity } from '../model/entity';
import type { Instance } from '../model/metadata';
import type { Table } from '../model/table';
import { entriesOf } from '../read/open-value';
import { FixtureError, type Place } from '../support/errors';
import { EarlierRows } from './earlier-rows';
import type { NewFixture } from './graph/overrides';
import { storableKindOf } from './graph/parents';
import { type CurrentScope, RowNumbers } from './row-numbers';
import { Workshop } from './workshop';

/** A call of `create`, `createMany` or `build`. */
export interface Call {
  readonly caller: 'create' | 'createMany' | 'build';
  /** An entity, or a fixture's name. */
  readonly what: unknown;
  /** One for each row. */
  readonly overrides: readonly unknown[];
  readonly place: Place;
}

/** A call whose arguments are sound, as far as that shows without a database. */
export interface Order {
  /** The new rows, if a fixture is their template. */
  readonly copies: Fixture[];
  /** Whether anything is made up, and so has to fit the schema and the rows that exist. */
  readonly readsRows: boolean;
  /** Makes the fixtures. A load may try several times, and gets the same values each time. */
  readonly make: (existing: ExistingRows) => Promise<readonly Fixture[]>;
  noteSaved(instances: readonly Instance[]): void;
}

/** Makes new rows as ordinary fixtures, with what the database requires made up. */
export class Factory {
  private readonly numbers: RowNumbers;
  private readonly earlierRows: EarlierRows;

  constructor(currentScope: CurrentScope) {
    this.numbers = new RowNumbers(currentScope);
    this.earlierRows = new EarlierRows(currentScope);
  }

  /** Runs work whose rows are deleted afterwards, and then forgets them as the end of a scope would. */
  async forgetting<T>(work: () => Promise<T>): Promise<T> {
    const undos = [this.numbers.mark(), this.earlierRows.mark()];
    try {
      return await work();
    } finally {
      for (const undo of undos) undo();
    }
  }

  /** For when every table has been emptied. */
  forget(): void {
    this.numbers.restart();
    this.earlierRows.forget();
  }

  order(catalog: Catalog, call: Call): Order {
    const { caller, what, place } = call;
    const isSaved = caller !== 'build';
    const overrides = call.overrides.map((each) => checkedOverrides(each, caller, place));
    const template = typeof what === 'string' ? catalog.named(what) : undefined;
    const entity = template?.entity ?? entityGiven(catalog, call);
    const copies = template
      ? overrides.map((each) => fixtureFrom(catalog, entity, [template], each, isSaved ? 'create' : 'build', place))
      : [];
    const readsRows = !template || catalog.options.fill !== undefined;
    const way = {
      call: `${caller}(${template ? `'${template.name}'` : entity.name}${caller === 'createMany' ? `, ${overrides.length}` : ''}`,
    };
    const drawn = new Map<Table, number[]>();

    const make = async (existing: ExistingRows): Promise<readonly Fixture[]> => {
      if (!readsRows) return copies;
      const newFixture = this.fixtureMaker(catalog, call, drawn);
      const setting = { catalog, existing, place, isSaved, newFixture };
      const workshop = new Workshop(setting);
      const { reader, parents, relatives } = workshop;
      const roots = [...copies];
      for (const fixture of copies) {
        fixture.content = undefined;
        await parents.completeAll([
          { fixture, number: newFixture(entity, way).number, way, isParent: false, referenced: [] },
        ]);
      }
      for (const each of template ? [] : overrides) {
        roots.push(await reader.read(kindFor(entity, each), entriesOf(each, place), way, each));
        await parents.completeAll(reader.take());
      }
      if (isSaved) await this.earlierRows.adopt(parents.rows, setting, relatives);
      await workshop.finish();
      return roots;
    };
    return { copies, readsRows, make, noteSaved: (instances) => this.earlierRows.claim(entity, instances) };
  }

  /** `drawn` keeps the numbers that earlier tries of the call have taken. */
  private fixtureMaker({ model, registry }: Catalog, { caller, place }: Call, drawn: Map<Table, number[]>): NewFixture {
    const used = new Map<Table, number>();
    return (entity) => {
      const { table } = entity;
      const prefix = model.names.prefixOf(entity);
      const numbers = drawn.get(table) ?? drawn.set(table, []).get(table)!;
      const position = used.get(table) ?? 0;
      used.set(table, position + 1);
      while (numbers.length === position) {
        const number = this.numbers.next(table, caller !== 'build');
        if (!registry.find(entity.root, `new_${number}`)) numbers.push(number);
      }
      const number = numbers[position]!;
      return { fixture: new Fixture(entity, prefix, `new_${number}`, place, -1, 'copy'), number };
    };
  }
}

function entityGiven({ model }: Catalog, { caller, what, place }: Call): Entity {
  if (typeof what !== 'function' && !('options' in Object(what))) {
    const summary = `${caller}() takes an entity, or a fixture's name such as "user__alice", not ${what === null ? 'null' : typeof what}.`;
    const fix = what === undefined ? "The entity's module may be in a cycle of imports with this one." : undefined;
    throw new FixtureError('INVALID_ARGUMENT', summary, { place, hints: [fix] });
  }
  const entity = model.names.ofTarget(what, place);
  if (entity.table.kind !== 'view' || caller === 'build') return entity;
  const hints = ['Create rows in the tables that it reads.'];
  throw new FixtureError('NOT_WRITABLE', `${entity.name} cannot be saved: it is a view.`, { place, hints });
}

function kindFor(entity: Entity, overrides: object): Entity {
  return entity.discriminator && !(entity.discriminator.path in overrides) ? storableKindOf(entity) : entity;
}
