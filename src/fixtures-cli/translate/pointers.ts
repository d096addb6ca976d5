import { hash } from 'node:crypto';
import { at, type FixtureError, type Place, withHints } from '../../support/errors';
import type { Relation } from '../../model/relation';
import { drawn, FORMAT_NAME, Pointer } from '../item';
import type { Node } from '../../read/node';
import { valueNode } from '../../read/open-value';
import { nearest } from '../../support/suggest';
import type { Fixture } from '../../catalog/fixture';
import { mentions, type Registry } from '../../catalog/registry';

export function pointerOf(node: Node): Pointer | undefined {
  return node.kind === 'value' && node.value instanceof Pointer ? node.value : undefined;
}

export function pointersIn(node: Node): [Pointer, Node][] {
  if (node.kind === 'list') return node.items.flatMap(pointersIn);
  if (node.kind === 'map') return node.entries.flatMap(({ value }) => pointersIn(value));
  const pointer = pointerOf(node);
  return pointer ? [[pointer, node]] : [];
}

/** Finds the fixtures that pointers stand for. */
export class Pointers {
  private readonly byLabel = new Map<string, Fixture[]>();
  private readonly matches = new Map<string, readonly Fixture[]>();
  private readonly taken = new Map<Relation, Set<Fixture>>();

  /** With those that were merged into others, since pointers may name them. */
  private readonly declared: readonly Fixture[];

  constructor(private readonly registry: Registry) {
    this.declared = [...registry.all, ...registry.merged.keys()];
    for (const fixture of this.declared) {
      for (const text of [fixture.label, fixture.name])
        if (!this.byLabel.get(text)?.push(fixture)) this.byLabel.set(text, [fixture]);
    }
  }

  /** With a relation, only fixtures of its entity count, which settles a label that two entities use. */
  targetOf(pointer: Pointer, owner: Fixture, key: string, place: Place, relation?: Relation): Fixture {
    const candidates = this.candidates(pointer, relation);
    const subject = `${owner.name}.${key} refers to "@${pointer.text}"`;
    const [first] = candidates;
    const other = relation ? undefined : candidates.find(({ entity }) => entity.table !== first!.entity.table);
    if (other) {
      const both = [first!, other].map((each) => `${each.name} (${at(each.place)})`).join(' and ');
      throw owner.error('AMBIGUOUS_NAME', `${subject}, which fits both ${both}.`, place, [
        `Write the full name, as in "@${other.name}".`,
      ]);
    }
    const taken = relation && this.taken.get(relation);
    const target = pointer.pattern ? this.pick(candidates, pointer.pattern.draw, owner, taken) : first;
    if (!target) throw this.missing(pointer, owner, subject, place, relation);
    if (relation && isExclusive(relation)) this.takenBy(relation).add(target);
    return target;
  }

  /** The labels for the pointers under a relation. A pick that repeats another of them moves on to a free one. */
  labelsOf(nodes: readonly Node[], owner: Fixture, key: string, relation: Relation): Node[] {
    const firsts = nodes.map((node) => this.targetOf(pointerOf(node)!, owner, key, node, relation));
    const held = new Set(firsts);
    const listed = new Set(firsts.filter((_, position) => !pointerOf(nodes[position]!)!.pattern));
    return nodes.map((node, position) => {
      const pointer = pointerOf(node)!;
      const { pattern } = pointer;
      let target = firsts[position]!;
      if (!pattern) return valueNode(target.label, node);
      const candidates = this.candidates(pointer, relation);
      if (listed.has(target)) target = this.pick(candidates, pattern.draw, owner, held)!;
      listed.add(target);
      held.add(target);
      return drawn(valueNode(target.label, node), (attempt) => {
        const draw = parseInt(hash('sha256', `${pattern.draw}:${attempt}`, 'hex').slice(0, 8), 16);
        return valueNode(this.pick(candidates, draw, owner)!.label, node);
      });
    });
  }

  private candidates({ text, pattern }: Pointer, relation: Relation | undefined): readonly Fixture[] {
    const id = `${relation?.target.name ?? ''}@${text}`;
    let found = this.matches.get(id);
    if (found) return found;
    const named = pattern ? this.declared.filter(({ label }) => pattern.accepts(label)) : this.byLabel.get(text);
    const rows = new Set(named?.map((each) => this.registry.merged.get(each) ?? each));
    found = [...rows].filter(({ entity }) => relation?.target.includes(entity) ?? true);
    // Adding a file of another kind must not change what a pointer means.
    const items = found.filter(({ foreignFormat }) => foreignFormat === FORMAT_NAME);
    this.matches.set(id, items.length > 0 ? items : found);
    return this.matches.get(id)!;
  }

  /** Among its own kind a record picks an earlier one if it can, so that chance makes no cycle. */
  private pick(all: readonly Fixture[], draw: number, owner: Fixture, taken?: Set<Fixture>): Fixture | undefined {
    const own = all[0]?.entity.table === owner.entity.table ? all.indexOf(owner) : -1;
    const [start, count] = own === -1 ? [0, all.length] : own > 0 ? [0, own] : [1, all.length - 1];
    for (let tries = 0; tries < count; tries++) {
      const candidate = all[start + ((draw + tries) % count)]!;
      if (!taken?.has(candidate)) return candidate;
    }
    return all[start + (draw % count)];
  }

  private takenBy(relation: Relation): Set<Fixture> {
    if (!this.taken.has(relation)) this.taken.set(relation, new Set());
    return this.taken.get(relation)!;
  }

  private missing(pointer: Pointer, owner: Fixture, subject: string, place: Place, relation?: Relation): FixtureError {
    const { failures, all } = this.registry;
    const stem = pointer.text.replace(/(\d+|\*|\{.*\})$/, '');
    const failure =
      failures.find(({ entity }) => relation && entity?.table === relation.target.table) ??
      failures.find((each) => mentions(each, pointer.text) || each.text.includes(`${stem}{`));
    if (failure) return withHints(failure.error, `"@${pointer.text}", which ${owner.name} needs, may be in this file.`);

    const pool = relation ? this.registry.of(relation.target) : all;
    const labels = pool.map(({ label }) => label);
    const [stranger] = this.candidates(pointer, undefined).filter((each) => each !== owner);
    const near = pool[labels.indexOf(nearest(pointer.text, labels) ?? '')];
    const hints = [
      stranger && `${stranger.name} is a ${stranger.entity.name}. (${at(stranger.place)})`,
      pointer.pattern
        ? `It stands for "${stem}" followed by a number, and never for the record itself.`
        : near && !stranger
          ? `Did you mean "@${near.label}"? (${at(near.place)})`
          : undefined,
      relation ? undefined : `For text that starts with @, write "<%= '@${pointer.text}' %>".`,
    ];
    const summary = `${subject}, but no ${relation?.target.name ?? 'record'} has such a label.`;
    return owner.error('UNKNOWN_FIXTURE', summary, place, hints);
  }
}

/** Whether a target can belong to one owner only. A seeded choice that clashed would clash in every run. */
function isExclusive({ kind, join }: Relation): boolean {
  return kind === 'belongs-to' ? join.from.table.uniques.includes(join.from) : kind !== 'many-to-many';
}
