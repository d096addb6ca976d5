import type { Catalog } from '../catalog/catalog';
import type { Content, Fixture, Link } from '../catalog/fixture';
import { withHints } from '../support/errors';
import { undeclaredLinks } from '../model/schema/constraints';
import type { Entity } from '../model/entity';
import type { Values } from '../model/table';
import { dependenciesFirst } from './order';
import { type Edge, type Plan, type Step, wayTo } from './plan';

/** Plans a load of these fixtures. Throws the first fault of any fixture that it needs. */
export function planFor(fixtures: readonly Fixture[], catalog: Catalog): Plan {
  const steps = new Map<Fixture, Step>();
  const entities = new Set<Entity>();
  // The recursion keeps a stack of its own: a chain of fixtures can be deeper than the call stack.
  const calls: { readonly step: Step; readonly links: readonly Link[]; link: number; target: number }[] = [];

  const use = (fixture: Fixture, neededBy: Step | undefined): Step => {
    let step = steps.get(fixture);
    if (step) return step;
    const content = catalog.contentOf(fixture);
    const links = linksOf(fixture, content, catalog);
    step = {
      fixture,
      content,
      neededBy,
      edges: links.map((link) => edgeFor(link, neededBy)),
      index: -1,
      knot: undefined,
    };
    steps.set(fixture, step);
    entities.add(fixture.entity);
    if (content.faults.length > 0) throw withHints(content.faults[0]!, wayTo(step));
    if (step.edges.length > 0) calls.push({ step, links, link: 0, target: 0 });
    return step;
  };

  const roots = fixtures.map((fixture) => {
    const root = use(fixture, undefined);
    while (calls.length > 0) {
      const call = calls[calls.length - 1]!;
      const { step, links, link, target } = call;
      if (link === links.length) calls.pop();
      else if (target === links[link]!.targets.length) {
        call.link++;
        call.target = 0;
      } else step.edges[link]!.targets[call.target++] = use(links[link]!.targets[target]!, step);
    }
    // What the caller asked for has all its links, whichever way the walk came to it first.
    if (root.neededBy) for (const edge of root.edges) edge.isWayBack = false;
    return root;
  });
  const { hooks } = catalog.model;
  const makers = new Set(
    [...entities].filter((entity) => entity.table.hasInsertTriggers || hooks.handlers(entity, 'afterInsert')),
  );
  return { roots, steps: dependenciesFirst(steps.values(), (entity) => makers.has(entity)), entities: [...entities] };
}

/** A plain column links to a fixture too, if the database has made it a foreign key. */
function linksOf(
  { entity, place }: Fixture,
  { links, assignments }: Content,
  { model, keys }: Catalog,
): readonly Link[] {
  const relations = undeclaredLinks(entity, model.entities);
  if (relations.length === 0) return links;
  const row: Values = [];
  for (const { column, stored } of assignments) row[column.index] = stored;
  const found = relations.flatMap((relation) => {
    const { join } = relation;
    const [target] = join.from.isFilledIn(row) ? keys.find(join.to, join.carry(row)) : [];
    return target ? [{ relation, targets: [target], place }] : [];
  });
  return [...links, ...found];
}

function edgeFor({ relation, targets, isImplied }: Link, neededBy: Step | undefined): Edge {
  const isWayBack = isImplied === true && targets[0] === neededBy?.fixture;
  return { relation, targets: new Array<Step>(targets.length), isQueued: false, isWayBack };
}
