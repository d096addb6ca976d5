import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import type { Plan } from './plan';
import { planFor } from './use';

const MOST_STEPS = 20_000;

/** The plans of recent requests, up to a total number of steps. */
export class PlanCache {
  private readonly plans = new Map<string, Plan>();
  private steps = 0;

  constructor(private readonly catalog: Catalog) {}

  planFor(fixtures: readonly Fixture[]): Plan {
    const { plans } = this;
    if (fixtures.length > MOST_STEPS || fixtures.some(({ origin }) => origin !== 'record'))
      return planFor(fixtures, this.catalog);
    const request = fixtures.map(({ order }) => order).join();
    const plan = plans.get(request) ?? planFor(fixtures, this.catalog);
    if (!plans.delete(request)) this.steps += plan.steps.length;
    plans.set(request, plan);
    for (const [oldest, { steps }] of plans) {
      if (this.steps <= MOST_STEPS) break;
      plans.delete(oldest);
      this.steps -= steps.length;
    }
    return plan;
  }
}
