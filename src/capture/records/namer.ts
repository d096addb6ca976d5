import type { Fixture } from '../../catalog/fixture';
import { components } from '../../support/components';
import { FixtureError, messageOf } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Table } from '../../model/table';
import type { Item } from '../rows/graph';
import type { Origins } from '../rows/origins';
import type { Workspace } from '../workspace';
import { LabelRules } from './label-rules';
import { Labels } from './labels';
import { labelOf, LONGEST_LABEL, slugOf } from './slug';

/** Gives rows their labels. */
export class Namer {
  readonly rules: LabelRules;
  private readonly labels = new Map<Table, Labels>();
  /** Labels before `prefix` and `suffix`, from which those of children are made. */
  private readonly stems = new Map<Item, string>();
  private readonly counters = new Map<string, number>();
  private readonly lastResort: readonly Entity[];

  /**
   * `reserved` gives the labels that an entity's file holds for no fixture. With `origins`, no row gets a label that
   * another row has had, unless the user asks for it.
   */
  constructor(
    private readonly workspace: Workspace,
    private readonly leaving: ReadonlySet<Fixture>,
    private readonly reserved: (entity: Entity) => Iterable<string>,
    private readonly origins?: Origins,
  ) {
    this.rules = new LabelRules(workspace, (item) => this.stemOf(item));
    this.lastResort = (workspace.capture.lastResort ?? []).map((target) => workspace.model.names.ofTarget(target));
  }

  /** Names the items that have no label yet: those that the user named first, and parents before their children. */
  name(items: readonly Item[]): void {
    const waiting = items.filter(({ label }) => label === undefined);
    for (const item of waiting) {
      if (item.name === undefined) continue;
      const wanted = labelOf(item.name) || 'unnamed';
      if (this.give(item, wanted, 1) !== wanted)
        this.workspace.notes.add(`The label "${wanted}" is taken, so the new ${item.entity.name} is "${item.label}".`);
    }
    const parentsOf = ({ parents }: Item): Item[] =>
      parents.flatMap(({ item }) => (item && item.label === undefined ? [item] : []));
    for (const cycle of components(waiting, parentsOf)) {
      const unnamed = cycle.filter(({ label }) => label === undefined);
      // In a cycle, a row that has a name of its own goes first.
      for (const item of unnamed) {
        const own = this.rules.byRule(item) || this.rules.byName(item);
        if (own) this.give(item, own, 1);
      }
      for (const item of unnamed) if (item.label === undefined) this.nameByParent(item);
    }
  }

  /** Gives an item the label that it has in other files, if that is free here. */
  keep(item: Item, label: string): void {
    this.labelsOf(item.entity).take(label, item);
  }

  private nameByParent(item: Item): void {
    const kind = slugOf(this.workspace.model.names.prefixOf(item.entity)) || 'record';
    const named = item.parents.flatMap(({ item: parent }) => (parent && this.stemOf(parent) ? [parent] : []));
    const parent = named.find(({ entity }) => !this.lastResort.some((each) => each.includes(entity))) ?? named[0];
    const stem = parent && `${this.stemOf(parent)}_${kind}`;
    if (stem && stem.length < LONGEST_LABEL) this.give(item, stem, 0);
    else this.give(item, `${kind}_${keyWordOf(item)}`, 1);
  }

  /** Numbers the label until it is free. With a `count` of 1 the first has no number. */
  private give(item: Item, stem: string, count: 0 | 1): string {
    const labels = this.labelsOf(item.entity);
    const renamed = count === 1 ? this.renamed(stem, item) : stem;
    const counter = `${item.entity.table.name} ${count} ${renamed}`;
    const next = this.counters.get(counter) ?? 1;
    for (let number = this.origins?.mayReturn(item) ? 1 : next; ; number++) {
      const numbered = number === count ? renamed : this.renamed(`${renamed}_${number}`, item);
      // A function may give one label for every number.
      const options =
        number === count
          ? [numbered]
          : [numbered, ...(numbered === `${renamed}_${number}` ? [] : [`${numbered}_${number}`])];
      const taken = options.find((option) => labels.take(this.affixed(option), item));
      if (taken === undefined) continue;
      this.counters.set(counter, Math.max(next, number + 1));
      this.stems.set(item, taken);
      return number === count ? stem : taken;
    }
  }

  private readonly isWithheld = (label: string, item: Item, isLeaving: boolean): boolean =>
    this.origins !== undefined && item.name === undefined && (isLeaving || this.origins.isRetired(label, item));

  private renamed(label: string, { entity }: Item): string {
    const rename = this.workspace.options.rename ?? this.workspace.capture.rename ?? {};
    if (typeof rename !== 'function') return Object.hasOwn(rename, label) ? labelOf(rename[label]!) || label : label;
    try {
      return labelOf(String(rename(label, entity.name) ?? label)) || label;
    } catch (cause) {
      throw new FixtureError('CAPTURE_FAILED', `rename failed for "${label}": ${messageOf(cause)}`, { cause });
    }
  }

  private affixed(label: string): string {
    const { options, capture } = this.workspace;
    const prefix = labelOf(options.prefix ?? capture.prefix ?? '').replace(/(?<=[^_.-])$/, '_');
    const suffix = labelOf(options.suffix ?? capture.suffix ?? '').replace(/^(?=[^_.-])/, '_');
    return (label.startsWith(prefix) ? '' : prefix) + label + (label.endsWith(suffix) ? '' : suffix);
  }

  private stemOf(item: Item): string | undefined {
    return this.stems.get(item) ?? item.label;
  }

  private labelsOf(entity: Entity): Labels {
    const { table } = entity;
    if (!this.labels.has(table))
      this.labels.set(table, new Labels(this.workspace, table, this.leaving, this.reserved(entity), this.isWithheld));
    return this.labels.get(table)!;
  }
}

function keyWordOf({ entity, clean, serial, masks }: Item): string {
  const { columns } = entity.table.key;
  if (columns.some(({ generated }) => generated)) return slugOf(serial.length === 36 ? serial.slice(0, 8) : serial);
  const texts = columns.map((column) => (masks?.has(column) ? '' : column.keyText(clean[column.index])));
  return slugOf(texts.join(' ')) || '1';
}
