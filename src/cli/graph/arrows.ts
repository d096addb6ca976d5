import { type Edge, parentOf, type Plan, type Step } from '../../plan/plan';

/** One link of a plan, as it is drawn. */
export interface Arrow {
  readonly from: Step;
  readonly to: Step;
  readonly key: string;
  /** Whether this link is why `to` is loaded. */
  readonly isReason: boolean;
  /** How the cycle that this link closes is loaded. */
  readonly cycle: string | undefined;
}

/** The links from each step. One that both sides state is drawn once, from the side that led to the other. */
export function arrowsOf({ steps }: Plan): Map<Step, Arrow[]> {
  const reasons = new Map<Step, Edge>();
  for (const step of steps) {
    for (const edge of step.edges)
      for (const to of edge.targets) if (to.neededBy === step && !reasons.has(to)) reasons.set(to, edge);
  }
  const arrowsFrom = (from: Step): Arrow[] =>
    from.edges.flatMap((edge) =>
      edge.targets.flatMap((to) => {
        const cycle = cycleOf(from, edge);
        const isWayBack = to === from.neededBy && isInverse(edge, reasons.get(from)!);
        const isReason = reasons.get(to) === edge;
        return isWayBack && !cycle ? [] : { from, to, key: edge.relation.path, isReason, cycle };
      }),
    );
  return new Map(steps.map((step) => [step, arrowsFrom(step)]));
}

function isInverse({ relation: one }: Edge, { relation: other }: Edge): boolean {
  return one.inverse === other || other.inverse === one;
}

function cycleOf(from: Step, edge: Edge): string | undefined {
  if (edge.isQueued) return 'cycle: set afterwards';
  return from.knot && parentOf(edge)?.knot === from.knot ? 'cycle: saved together' : undefined;
}
