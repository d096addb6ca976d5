import type { Content, Fixture } from '../catalog/fixture';
import type { Entity } from '../model/entity';
import type { Relation } from '../model/relation';

/** What one load must write. Plain data, so it can be cached, printed and drawn. */
export interface Plan {
  /** The fixtures asked for, in the order asked. */
  readonly roots: readonly Step[];
  /** Every fixture of the graph, dependencies first. */
  readonly steps: readonly Step[];
  /** The entities of the steps, each once. */
  readonly entities: readonly Entity[];
}

export interface Step {
  readonly fixture: Fixture;
  readonly content: Content;
  /** The step through which the walk first came here. */
  readonly neededBy: Step | undefined;
  readonly edges: Edge[];
  /** The position in `Plan.steps`. */
  index: number;
  /** The steps, this one included, that refer to each other by NOT NULL keys and so must be saved together. */
  knot: readonly Step[] | undefined;
}

export interface Edge {
  readonly relation: Relation;
  readonly targets: Step[];
  /** A belongs-to that closes a cycle: the row is saved without it, and a queued proc sets it afterwards. */
  isQueued: boolean;
  /** An implied belongs-to that only leads back to the list that needs the step. The result leaves it out. */
  isWayBack: boolean;
}

/** The step that a belongs-to edge leads to. */
export function parentOf({ relation, targets }: Edge): Step | undefined {
  return relation.kind === 'belongs-to' ? targets[0] : undefined;
}

/** The line of an error that shows the way to a fixture. */
export function wayTo(step: Step): string | undefined {
  const names: string[] = [];
  for (let each: Step | undefined = step; each; each = each.neededBy) names.push(each.fixture.name);
  if (names.length > 12) names.splice(6, names.length - 10, `… ${names.length - 10} more …`);
  return step.neededBy && `Needed by: ${names.reverse().join(' > ')}`;
}
