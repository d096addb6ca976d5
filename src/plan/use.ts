import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import { withHints } from '../errors';
import type { Entity } from '../model/entity';
import { dependenciesFirst } from './order';
import { type Edge, type Plan, type Step, wayTo } from './plan';

/** Plans a load of these fixtures. Throws the first fault of any fixture that it needs. */
export function planFor(fixtures: readonly Fixture[], catalog: Catalog): Plan {
  const steps = new Map<Fixture, Step>();
  const entities = new Set<Entity>();
  // The recursion keeps a stack of its own: a chain of fixtures can be deeper than the call stack.
  const calls: { fixture: Fixture; neededBy: Step; edge: Edge }[] = [];

  const use = (fixture: Fixture, neededBy: Step | undefined): Step => {
    let step = steps.get(fixture);
    if (step) return step;
    const content = catalog.contentOf(fixture);
    const edges = content.links.map(({ relation }): Edge => ({ relation, targets: [], isQueued: false }));
    step = { fixture, content, neededBy, edges, index: -1, knot: undefined };
    steps.set(fixture, step);
    entities.add(fixture.entity);
    if (content.faults[0]) throw withHints(content.faults[0], wayTo(step));
    for (let link = edges.length; link--;) {
      const { targets } = content.links[link]!;
      for (let target = targets.length; target--;)
        calls.push({ fixture: targets[target]!, neededBy: step, edge: edges[link]! });
    }
    return step;
  };

  const roots = fixtures.map((fixture) => {
    const root = use(fixture, undefined);
    for (let call = calls.pop(); call; call = calls.pop()) call.edge.targets.push(use(call.fixture, call.neededBy));
    return root;
  });
  return { roots, steps: dependenciesFirst(steps.values()), entities: [...entities] };
}
