import { at } from '../support/errors';
import type { Trace } from '../support/trace';
import { type Edge, parentOf, type Plan, type Step } from './plan';

/** Prints the walk that made a plan, indented by depth. */
export function tracePlan({ roots }: Plan, trace: Trace): void {
  const shown = new Set<Step>();
  const todo: { step: Step; depth: number; from?: { step: Step; edge: Edge } }[] = roots
    .map((step) => ({ step, depth: 0 }))
    .reverse();
  for (let next = todo.pop(); next; next = todo.pop()) {
    const { step, depth, from } = next;
    const { name, place, madeUp } = step.fixture;
    if (from) traceEdge(from.step, from.edge, step, depth, trace);
    if (shown.has(step)) continue;
    shown.add(step);
    trace.uses?.(`${madeUp?.isParent ? 'make up' : 'use'} ${name} (${at(place)})`, depth);
    for (const edge of step.edges.toReversed()) {
      for (const target of edge.targets.toReversed())
        todo.push({ step: target, depth: depth + 1, from: { step, edge } });
    }
  }
}

function traceEdge(step: Step, edge: Edge, target: Step, depth: number, trace: Trace): void {
  const { kind, path } = edge.relation;
  const { name } = target.fixture;
  trace.steps?.(`${path}: ${kind} ${name}`, depth);
  if (edge.isQueued)
    trace.steps?.(`cycle: queue a proc to set ${step.fixture.name}.${path} once ${name} is saved`, depth);
  else if (step.knot && parentOf(edge)?.knot === step.knot && target.index >= step.index) {
    trace.steps?.(`cycle of NOT NULL keys: ${step.fixture.name} is saved together with ${name}`, depth);
  }
}
