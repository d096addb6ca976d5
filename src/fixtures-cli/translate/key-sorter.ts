import type { Column } from '../../model/column';
import { belongsToThrough, type Relation } from '../../model/relation';
import type { Entry, Node } from '../../read/node';
import { isNull, valueNode } from '../../read/open-value';
import type { Field } from '../../catalog/records/fields';
import type { Fixture } from '../../catalog/fixture';
import { columnValue } from '../../catalog/values/column-value';
import { cutToColumn } from './cut-to-column';
import { pointerOf, Pointers, pointersIn } from './pointers';
import { ItemCompletion } from '../complete/item-completion';

/** Sorts the keys of one record into those that are stated now and those that wait in its completion. */
export class KeySorter {
  private readonly rewrites: boolean;

  constructor(
    private readonly fixture: Fixture,
    private readonly completion: ItemCompletion,
    private readonly pointers: Pointers,
  ) {
    this.rewrites = completion.takesAnyKey;
  }

  sort(entries: readonly Entry[], prefix: string): Entry[] {
    const { fixture, completion } = this;
    return entries.flatMap((given) => {
      const entry = { ...given, key: prefix + given.key };
      try {
        if (completion.script?.keys.includes(entry.key)) return this.defer(entry, undefined);
        const field = completion.fields.find(fixture.entity, entry.key, entry);
        if (field?.kind === 'embedded' && entry.value.kind === 'map')
          return this.sort(entry.value.entries, `${field.path}.`);
        return this.stated(entry, field) ?? this.defer(entry, field);
      } catch (error) {
        fixture.addFault(error);
        return [];
      }
    });
  }

  private stated(entry: Entry, field: Field | undefined): Entry | undefined {
    const { value } = entry;
    const pointer = pointerOf(value);
    switch (field?.kind) {
      case undefined:
        // The catalog reports an unknown key, unless a processor may be waiting for it.
        return this.rewrites ? undefined : entry;
      case 'relation':
        return this.labelled(entry, field.relation) ?? this.rawKey(entry, field.relation);
      case 'through':
        return this.labelled(entry, field.through.far) ?? entry;
      case 'polymorphic': {
        const target = pointer && this.pointers.targetOf(pointer, this.fixture, entry.key, value);
        return target ? { ...entry, value: valueNode(`${target.label} (${target.entity.name})`, value) } : entry;
      }
      case 'column': {
        if (pointersIn(value).length === 0) return this.fitted(entry, field.column);
        const relation = pointer && !this.rewrites && belongsToThrough(field.column, this.fixture.entity);
        return relation ? this.labelled({ ...entry, key: relation.path }, relation) : undefined;
      }
      default:
        return this.rewrites || pointersIn(value).length > 0 ? undefined : entry;
    }
  }

  /** The entry with labels in place of its pointers, if pointers are all that it holds. */
  private labelled(entry: Entry, relation: Relation): Entry | undefined {
    const { value } = entry;
    if (isNull(value)) return entry;
    const items = value.kind === 'list' ? value.items : [value];
    if (!items.every(pointerOf)) return undefined;
    const labels = items.map((item) =>
      valueNode(this.pointers.targetOf(pointerOf(item)!, this.fixture, entry.key, item, relation).label, item),
    );
    return { ...entry, value: value.kind === 'list' ? { ...value, items: labels } : labels[0]! };
  }

  /** `owner: 7` and `owner: { id: 7 }` are foreign keys. */
  private rawKey(entry: Entry, { kind, join }: Relation): Entry | undefined {
    if (kind !== 'belongs-to' || join.from.columns.length > 1) return undefined;
    let node = entry.value;
    const [only, ...more] = node.kind === 'map' && !this.rewrites ? node.entries : [];
    if (only && only.key === join.to.columns[0]!.path && more.length === 0) node = only.value;
    if (node.kind === 'map' || node.kind === 'list' || pointerOf(node)) return undefined;
    const column = join.from.columns[0]!;
    if (fits(node, column)) return { ...entry, value: { ...node, tag: node.tag ?? 'raw' } };
    if (this.rewrites) return undefined;
    const summary = `${this.fixture.name}.${entry.key} is neither a reference nor a value for ${column.name}.`;
    throw this.fixture.error('INVALID_REFERENCE', summary, entry, [
      `A reference starts with @: ${entry.key}: '@label'`,
    ]);
  }

  private fitted(entry: Entry, column: Column): Entry | undefined {
    if (!this.rewrites) return { ...entry, value: cutToColumn(entry.value, column) };
    return column.role === 'discriminator' || (column.property && fits(entry.value, column)) ? entry : undefined;
  }

  private defer(entry: Entry, field: Field | undefined): [] {
    const { fixture, completion, pointers } = this;
    const isDirect = (node: Node): boolean =>
      node === entry.value || (entry.value.kind === 'list' && entry.value.items.includes(node));
    for (const [pointer, node] of pointersIn(entry.value)) {
      const relation = field?.kind === 'relation' && isDirect(node) ? field.relation : undefined;
      completion.targets.set(pointer, pointers.targetOf(pointer, fixture, entry.key, node, relation));
    }
    completion.deferred.push({ entry, field });
    return [];
  }
}

function fits(node: Node, column: Column): boolean {
  try {
    columnValue(node, column, '');
    return !column.readOnlyReason;
  } catch {
    return false;
  }
}
