import type { Fixture } from '../../catalog/fixture';
import type { Values } from '../../model/table';
import type { Plan, Step } from '../../plan/plan';
import type { LoadContext } from '../load-context';
import { recognise } from '../recognise/recognise';
import { type Outcome, runPlan } from '../run-plan';
import { applyChanges } from './apply-changes';
import { Comparison, type RowChange, type UpdateOptions } from './comparison';
import { ListComparer, parentChanges } from './link-changes';
import { type Doubt, ValueComparer } from './value-changes';

/** How the rows that were there before a load compare with their records. */
export interface Findings {
  /** The keys in which each fixture's row differs. */
  readonly differing: Map<Fixture, Set<string>>;
  /** The columns that could not be compared, as `Entity.key`. */
  readonly doubts: Map<Doubt, Set<string>>;
}

/** A load that also compares the rows that exist with their records. With `updates`, it brings them in step. */
export class Seeding {
  findings: Findings = { differing: new Map(), doubts: new Map() };

  constructor(
    private readonly options: UpdateOptions,
    private readonly updates: boolean,
  ) {}

  /** Stands in for `runPlan`. Updates come first, because a new row may need a unique value that an old one gives up. */
  readonly run = async (plan: Plan, context: LoadContext): Promise<Outcome> => {
    this.findings = { differing: new Map(), doubts: new Map() };
    const comparison = new Comparison(context, this.options);
    const { rows } = comparison;
    let waiting: Step[] = [];
    if (this.updates) {
      const found = (await recognise(plan, context)).rows;
      const steps = plan.steps.filter(({ index }) => found[index]);
      for (const { fixture, index } of steps) rows.set(fixture, [...found[index]!]);
      // An update may change the very values by which a row was found.
      context.ledger.change([...rows.keys()], (position) => found[steps[position]!.index]!);
      waiting = await this.compare(steps, [], comparison);
    }
    const outcome = await runPlan(plan, context);
    const rest = outcome.written.rows.filter(({ step }) => !rows.has(step.fixture));
    const kept = rest.filter(({ isNew }) => !isNew).map(({ step }) => step);
    if (kept.length + waiting.length === 0) return outcome;
    for (const { step, values } of rest) rows.set(step.fixture, [...values]);
    await this.compare(kept, waiting, comparison);
    return outcome;
  };

  /** Of the `waiting` steps only the links are left. Gives the steps that link to a fixture with no row yet. */
  private async compare(steps: readonly Step[], waiting: readonly Step[], comparison: Comparison): Promise<Step[]> {
    const comparer = new ValueComparer(comparison);
    const changes: RowChange[] = [];
    const unfinished = new Set<Step>();
    const all = [...steps, ...waiting];
    for (const [position, step] of all.entries()) {
      const { fixture } = step;
      const row = comparison.rows.get(fixture)!;
      const own = position < steps.length ? await comparer.changesOf(step, row) : undefined;
      const links = await parentChanges(step, row, comparison);
      if (links.waits) unfinished.add(step);
      const values = Object.assign(own?.values ?? [], links.values);
      const sure = [...values];
      for (const [column, doubt] of own?.doubts ?? []) {
        add(this.findings.doubts, doubt, `${fixture.entity.name}.${column.path}`);
        sure[column.index] = undefined;
      }
      if (values.length === 0) continue;
      this.note(fixture, sure);
      changes.push({ fixture, row, values });
      comparison.rows.set(fixture, Object.assign([...row], values));
    }
    const lists = new ListComparer(comparison);
    for (const step of await lists.compare(all)) unfinished.add(step);
    for (const { fixture, values } of lists.orphans) this.note(fixture, values);
    for (const { fixture, relation } of lists.joinRows) add(this.findings.differing, fixture, relation.path);
    if (this.updates) await applyChanges([...lists.orphans, ...changes], lists.joinRows, comparison.context);
    return [...unfinished];
  }

  private note(fixture: Fixture, values: Values): void {
    const { columns, relations } = fixture.entity;
    for (const column of columns.filter(({ index }) => values[index] !== undefined)) {
      const relation = relations.find(({ kind, join }) => kind === 'belongs-to' && join.from.has(column));
      add(this.findings.differing, fixture, (relation ?? column).path);
    }
  }
}

function add<Key>(sets: Map<Key, Set<string>>, key: Key, text: string): void {
  sets.set(key, (sets.get(key) ?? new Set<string>()).add(text));
}
