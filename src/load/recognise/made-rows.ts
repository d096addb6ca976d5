import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import { tablesInUse } from '../../dialect/sql/rows';
import type { Table, Values } from '../../model/table';
import { type LoadContext, selectOn } from '../load-context';
import { belongsToAnother, identitiesOf } from './identity';
import { locate } from './locate';
import type { RowOf } from './stated-values';

/** From here on, a query for the empty tables costs less than working out what to look for in them. */
const MANY_FIXTURES = 200;

/** A load's own rows, as far as it has come. */
export interface OwnRows {
  /** The values of a fixture of the plan that has its row by now. */
  rowOf(fixture: Fixture): Values | undefined;
  /** Whether the load inserts this fixture. */
  inserts(fixture: Fixture): boolean;
  hasInserted(table: Table, key: Values): boolean;
  /** The fixtures that it inserts and that the factory has made. */
  madeUp(): Fixture[];
}

/**
 * Finds the fixtures whose rows triggers and hooks make during one load. Nothing says beforehand what such code will
 * write, so it looks before that code first runs, and again afterwards.
 */
export class MadeRows {
  /** The fixtures that had rows before. It is missing until code that may make rows is about to run. */
  private before: ReadonlyMap<Fixture, Values> | undefined;
  private candidates: readonly Fixture[] = [];

  constructor(
    private readonly own: OwnRows,
    private readonly context: LoadContext,
  ) {}

  get areExpected(): boolean {
    return this.before !== undefined;
  }

  async expect(): Promise<void> {
    if (this.before) return;
    const { catalog, ledger } = this.context;
    // What an open scope has loaded is there, unless the application has deleted it along with a parent.
    const mayBeMissing = (fixture: Fixture): boolean =>
      ledger.sourceOf(fixture) !== 'loaded' ||
      this.own.inserts(fixture) ||
      fixture.content!.links.some(({ targets }) => targets.some((target) => this.own.inserts(target)));
    // A match is looked for by each load that needs it, and takes no values.
    this.candidates = identifiable(catalog).filter((fixture) => !fixture.match && mayBeMissing(fixture));
    this.before = await this.find([...new Set([...this.candidates, ...this.own.madeUp()])]);
  }

  /** The keys of the rows that have been made for these fixtures. By default, for any that is still without its values. */
  async among(fixtures = this.candidates): Promise<ReadonlyMap<Fixture, Values>> {
    const { before } = this;
    return before ? this.find(fixtures.filter((fixture) => !before.has(fixture))) : new Map();
  }

  private async find(wanted: readonly Fixture[]): Promise<Map<Fixture, Values>> {
    const { own, context } = this;
    const { catalog, ledger, session, dialect } = context;
    let fixtures = wanted.filter((fixture) => !own.rowOf(fixture) && identitiesOf(fixture).length > 0);
    if (fixtures.length > MANY_FIXTURES) {
      const inUse = await tablesInUse(
        session,
        [...new Set(fixtures.map(({ entity }) => entity.table))],
        dialect.syntax,
      );
      fixtures = fixtures.filter(({ entity }) => inUse.has(entity.table));
    }
    const rowOf: RowOf = (parent, by) =>
      [own.rowOf(parent), ledger.keyOf(parent), this.before?.get(parent)].find((row) => row && by.isFilledIn(row)) ??
      catalog.keys.valuesOf(parent, by);
    const isTaken = (row: Values, fixture: Fixture): boolean =>
      own.hasInserted(fixture.entity.table, row) || belongsToAnother(row, fixture, context);
    const sound = fixtures.filter((fixture) => catalog.contentOf(fixture).faults.length === 0);
    return locate({ fixtures: sound, identitiesOf, rowOf, isTaken }, catalog, selectOn(context));
  }
}

/** The fixtures whose rows other code could make. One whose table or key the database lacks would fail the look. */
function identifiable({ model, registry }: Catalog): Fixture[] {
  return model.tables
    .filter(({ actual, key }) => actual?.kind === 'table' && key.columns.every((column) => column.actual))
    .flatMap((table) => [...registry.labelsOf(table).values()].filter((fixture) => identitiesOf(fixture).length > 0));
}
