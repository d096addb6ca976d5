import { isDeepStrictEqual } from 'node:util';
import type { DataSource, QueryRunner } from 'typeorm';
import type { Catalog } from '../../catalog/catalog';
import type { Content, Fixture } from '../../catalog/fixture';
import { fill } from '../../catalog/records/fill';
import { stopWatching } from '../../catalog/records/watched-field';
import { attempt } from '../../catalog/values/misfit';
import type { Session } from '../../dialect/contracts/session';
import type { Column } from '../../model/column';
import { type Hooks, LOADING } from '../../model/hooks';
import { settersOf } from '../../model/members';
import type { Instance } from '../../model/metadata';
import { isToMany, type Relation } from '../../model/relation';
import type { Values } from '../../model/table';
import { rowOf } from '../write/row-of';
import { withoutDatabase } from './without-database';

/** What an insert of a fixture would store now, found by running the user's code on an instance that is thrown away. */
export interface Trial {
  /** Without its links. */
  readonly values: Values;
  /** The columns to which a processor or a `__call` gave a value. */
  readonly completed: ReadonlySet<Column>;
  /** False if the code threw, or wanted the database and could not have it. */
  readonly isComplete: boolean;
  /** What the code left under a relation. `undefined` stands for an object that is no fixture. */
  related(relation: Relation): (Fixture | undefined)[];
}

/** Runs work in a transaction, or in a part of the open one. */
export type Atomically = (work: (session: Session) => Promise<void>) => Promise<void>;

export interface TrialOptions {
  /** The row that a fixture has, if that is known. */
  readonly rowOf: (fixture: Fixture) => Values | undefined;
  /** In place of the fixture's own. */
  readonly content?: Content;
  /** Columns that keep the value of the fixture's row, whatever the code assigns. */
  readonly pinned?: readonly Column[];
  /** Lets the code use the database, and then undoes what it wrote. */
  readonly atomically?: Atomically;
}

export class RowTrials {
  /** With no `hooks`, only setters and completions run. */
  constructor(
    private readonly dataSource: DataSource,
    private readonly hooks: Hooks | undefined,
  ) {}

  /** Whether any code has a say in the fixture's row. */
  hasCode({ entity, completion }: Fixture): boolean {
    return Boolean(completion ?? this.hooks?.handlers(entity, 'beforeInsert') ?? settersOf(entity)[0]);
  }

  async run(fixture: Fixture, catalog: Catalog, options: TrialOptions): Promise<Trial> {
    const { entity, name, completion } = fixture;
    const { content = catalog.contentOf(fixture), atomically } = options;
    const instance = entity.newInstance();
    const cast = new Cast(fixture, instance, catalog, options.rowOf);
    const valuesNow = (): Values => attempt(() => rowOf(entity, instance, content)) ?? [];
    const completed = new Set<Column>();
    const work = async (runner: QueryRunner): Promise<void> => {
      Object.defineProperty(instance, LOADING, { value: name });
      cast.prepare(content, options.pinned ?? []);
      if (completion) {
        const before = valuesNow();
        await completion.complete(fixture, content, instance, cast.instanceOf);
        const after = valuesNow();
        for (const column of entity.columns)
          if (!isDeepStrictEqual(before[column.index], after[column.index])) completed.add(column);
      }
      await this.hooks?.handlers(entity, 'beforeInsert')?.run(instance, runner);
    };
    const hasEnded = atomically
      ? await undone(atomically, work)
      : (await withoutDatabase(this.dataSource, work)) === 'ended';
    stopWatching(instance);
    const values = valuesNow();
    // A row keeps the key that its record states, unless a completion changes it.
    for (const column of completion?.runsUserCode ? entity.table.key.columns : [])
      values[column.index] = attempt(() => column.toDatabase(column.property?.read(instance))) ?? values[column.index];
    return { values, completed, isComplete: hasEnded && values.length > 0, related: (each) => cast.related(each) };
  }

  /** Asks the user's code something, away from the database. Gives `undefined` if the code does not answer. */
  async ask(question: (runner: QueryRunner) => unknown): Promise<unknown> {
    let answer: unknown;
    await withoutDatabase(this.dataSource, async (runner) => (answer = await question(runner)));
    return answer;
  }
}

/** Says whether the work came to its end. */
async function undone(atomically: Atomically, work: (runner: QueryRunner) => Promise<void>): Promise<boolean> {
  const ended = new Error('This trial is only to be undone.');
  const outcome = await atomically(async (session) => {
    await work(await session.runner());
    throw ended;
  }).catch((error: unknown) => error);
  return outcome === ended;
}

/** The instances of one trial: the fixture's own, those that it lists, and all their ancestors. */
class Cast {
  private readonly instances = new Map<Fixture, Instance>();

  constructor(
    private readonly root: Fixture,
    private readonly instance: Instance,
    private readonly catalog: Catalog,
    private readonly rowOf: TrialOptions['rowOf'],
  ) {
    this.instances.set(root, instance);
  }

  readonly instanceOf = (fixture: Fixture): Instance => {
    let instance = this.instances.get(fixture);
    if (instance) return instance;
    const row = this.rowOf(fixture);
    instance = row ? fixture.entity.hydrate(row) : this.filled(fixture, fixture.entity.newInstance());
    this.instances.set(fixture, instance);
    return instance;
  };

  prepare(content: Content, pinned: readonly Column[]): void {
    const { root, instance, catalog } = this;
    const row = this.rowOf(root);
    for (const column of row ? pinned : []) {
      const value = column.fromDatabase(row![column.index]);
      Object.defineProperty(instance, column.path, { get: () => value, set: () => undefined, enumerable: true });
    }
    this.filled(root, instance, content);
    for (const [fixture, each] of this.instances) {
      for (const { relation, targets } of catalog.contentOf(fixture).links) {
        if (relation.kind !== 'belongs-to' && fixture !== root) continue;
        const related = targets.map(this.instanceOf);
        relation.property?.write(each, isToMany(relation) ? related : (related[0] ?? null));
        const parentRow = relation.kind === 'belongs-to' && fixture === root && targets[0] && this.rowOf(targets[0]);
        if (parentRow) show(each, relation.join.from.columns, relation.join.reversed.carry(parentRow));
      }
    }
  }

  related({ property }: Relation): (Fixture | undefined)[] {
    const fixtures = new Map<unknown, Fixture>([...this.instances].map(([fixture, instance]) => [instance, fixture]));
    return [attempt(() => property?.read(this.instance)) ?? []].flat().map((each) => fixtures.get(each));
  }

  private filled(fixture: Fixture, instance: Instance, content = this.catalog.contentOf(fixture)): Instance {
    const generated = fixture.entity.table.key.columns.filter((column) => column.generated);
    show(instance, generated, content.key ?? this.rowOf(fixture) ?? []);
    return fill(instance, content, true);
  }
}

function show(instance: Instance, columns: readonly Column[], row: Values): void {
  for (const column of columns) {
    const raw = row[column.index];
    if (raw !== undefined && !column.sharesRelation) column.property?.write(instance, column.fromDatabase(raw));
  }
}
