import type { Entity } from '../../model/entity';
import type { Property } from '../../model/property';
import type { Values } from '../../model/table';
import type { Step } from '../../plan/plan';

/** A row that becomes an entity. */
export interface Node {
  readonly entity: Entity;
  readonly row: Values;
  readonly step: Step | undefined;
}

/** A property of one node, and what it holds: other nodes by their positions. */
export interface Wire {
  readonly owner: number;
  readonly property: Property;
  readonly to: number | readonly number[] | null;
}

/** Which rows become entities and how those are linked. The first nodes are the plan's steps, in its order. */
export interface Wiring {
  readonly nodes: readonly Node[];
  readonly wires: readonly Wire[];
  /** `@RelationId` properties, with their values. */
  readonly ids: readonly { readonly owner: number; readonly property: Property; readonly value: unknown }[];
}
