interface Visit<T> {
  readonly node: T;
  readonly found: number;
  readonly successors: readonly T[];
  next: number;
  /** The earliest open visit that this one leads back to. */
  low: number;
  isOpen: boolean;
}

/**
 * Splits a graph into its cycles and its lone nodes (Tarjan's algorithm, with a stack of its own so that any depth
 * works). Each part comes after the parts that it points to. Inside a part, so does each node, but for the edges
 * that close a cycle.
 */
export function components<T>(nodes: Iterable<T>, successorsOf: (node: T) => readonly T[]): T[][] {
  const visits = new Map<T, Visit<T>>();
  const path: Visit<T>[] = [];
  const finished: Visit<T>[] = [];
  const parts: T[][] = [];
  const enter = (node: T): void => {
    const visit = { node, found: visits.size, successors: successorsOf(node), next: 0, low: visits.size, isOpen: true };
    visits.set(node, visit);
    path.push(visit);
  };

  for (const start of nodes) {
    if (!visits.has(start)) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      if (visit.next < visit.successors.length) {
        const successor = visit.successors[visit.next++]!;
        const seen = visits.get(successor);
        if (!seen) enter(successor);
        else if (seen.isOpen) visit.low = Math.min(visit.low, seen.found);
        continue;
      }
      path.pop();
      finished.push(visit);
      const caller = path.at(-1);
      if (caller) caller.low = Math.min(caller.low, visit.low);
      if (visit.low < visit.found) continue;
      const { found } = visit;
      const members = finished.splice(finished.findLastIndex((each) => each.found < found) + 1);
      for (const member of members) member.isOpen = false;
      parts.push(members.map((member) => member.node));
    }
  }
  return parts;
}
