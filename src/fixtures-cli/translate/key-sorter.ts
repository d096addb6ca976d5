import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { belongsToThrough, type Relation } from '../../model/relation';
import type { Entry, Node } from '../../read/node';
import { isNull, valueNode } from '../../read/open-value';
import type { Field } from '../../catalog/records/fields';
import type { Fixture } from '../../catalog/fixture';
import { memberAt, settersOf } from '../../model/members';
import type { Model } from '../../model/reflect/reflect';
import { fittedTo, isRefusedAnyway, misfitOf, otherReading } from './fitting';
import type { Notices } from './notices';
import { pointerOf, Pointers, pointersIn } from './pointers';
import { ItemCompletion } from '../complete/item-completion';

/** What all the items of a catalog share. */
export interface Translation {
  readonly model: Model;
  readonly pointers: Pointers;
  readonly notices: Notices;
  /** Whether any processor or insert hook could read a key that is no column from a related entity. */
  readonly hasUserCode: boolean;
  readonly decoratorOn: (entity: Entity, key: string) => string | undefined;
}

const IGNORED = 'A load ignores the key, as typeorm-fixtures-cli does.';

/** Sorts the keys of one record into those that are stated now and those that wait in its completion. */
export class KeySorter {
  private readonly rewrites: boolean;
  private readonly pointers: Pointers;

  constructor(
    private readonly fixture: Fixture,
    private readonly completion: ItemCompletion,
    private readonly translation: Translation,
  ) {
    this.pointers = translation.pointers;
    this.rewrites = completion.takesAnyKey;
  }

  sort(entries: readonly Entry[], prefix: string): Entry[] {
    const { fixture, completion } = this;
    return entries.flatMap((given) => {
      const entry = { ...given, key: prefix + given.key };
      try {
        if (completion.script?.keys.includes(entry.key)) return this.defer(entry, undefined);
        const field = completion.fields.find(fixture.entity, entry.key, entry);
        if (!this.rewrites && this.isIgnored(entry, field, entries)) return this.setAside(entry);
        this.noteDecorator(entry);
        if (field?.kind === 'embedded' && entry.value.kind === 'map')
          return this.sort(entry.value.entries, `${field.path}.`);
        return this.stated(entry, field) ?? this.defer(entry, field);
      } catch (error) {
        fixture.addFault(error);
        return [];
      }
    });
  }

  /** Whether the key gives the row nothing. typeorm-fixtures-cli knows only the names of properties that it can insert. */
  private isIgnored(entry: Entry, field: Field | undefined, siblings: readonly Entry[]): boolean {
    const { fixture, completion } = this;
    const { notices } = this.translation;
    const { entity, name } = fixture;
    const column = field?.kind === 'column' ? field.column : undefined;
    if (column?.readOnlyReason) {
      const summary = `${name}.${entry.key} cannot be set: ${column.readOnlyReason}.`;
      notices.mistake(fixture, entry, IGNORED, () => fixture.error('NOT_WRITABLE', summary, entry));
      return true;
    }
    const isRespelt =
      (column ?? field?.kind === 'relation') && field!.path !== entry.key && column?.role !== 'discriminator';
    if (field && !isRespelt) return false;
    const isUsable = (): boolean =>
      !siblings.some(({ key }) => key === field!.path.split('.').at(-1)) &&
      (!column || pointersIn(entry.value).length > 0 || !misfitOf(fittedTo(column, entry.value), column));
    if (field && isUsable()) {
      const what = `is stored as ${field.path}, but typeorm-fixtures-cli ignores it.`;
      notices.difference(fixture, entry, what, `Rename the key to ${field.path}, or remove it.`);
      return false;
    }
    notices.mistake(fixture, entry, IGNORED, () => completion.fields.unknown(entity, entry.key, entry, name));
    return true;
  }

  private noteDecorator(entry: Entry): void {
    const { decoratorOn, notices } = this.translation;
    const decorator = decoratorOn(this.fixture.entity, entry.key);
    if (!decorator) return;
    const what = `is stored as it is written, but typeorm-fixtures-cli follows its ${decorator}.`;
    notices.difference(this.fixture, entry, what, 'If the row needs that, do it in a processor.');
  }

  /** An ignored key still goes on the instance, where the user's code may read it. */
  private setAside(entry: Entry): [] {
    const isRead = this.translation.hasUserCode && memberAt(this.fixture.entity, entry.key) === 'free';
    return isRead && !this.completion.fields.find(this.fixture.entity, entry.key) ? this.defer(entry, undefined) : [];
  }

  private stated(entry: Entry, field: Field | undefined): Entry | undefined {
    const { value } = entry;
    const pointer = pointerOf(value);
    switch (field?.kind) {
      case undefined:
        return undefined;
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
    const labels = this.pointers.labelsOf(items, this.fixture, entry.key, relation);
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
    if (!column.readOnlyReason && !misfitOf(node, column))
      return { ...entry, value: { ...node, tag: node.tag ?? 'raw' } };
    if (this.rewrites) return undefined;
    const summary = `${this.fixture.name}.${entry.key} is neither a reference nor a value for ${column.name}.`;
    throw this.fixture.error('INVALID_REFERENCE', summary, entry, [
      `A reference starts with @: ${entry.key}: '@label'`,
    ]);
  }

  /** A value that does not fit waits, and then goes to the hooks and the driver as it would for `save()`. */
  private fitted(entry: Entry, column: Column): Entry | undefined {
    const { fixture } = this;
    const { notices } = this.translation;
    if (column.role === 'discriminator') return entry;
    if (this.rewrites)
      return column.property && !column.readOnlyReason && !misfitOf(entry.value, column) ? entry : undefined;

    const value = fittedTo(column, entry.value);
    const misfit = misfitOf(value, column);
    if (misfit && !this.mayBeStored(value, column)) return { ...entry, value };
    if (misfit) {
      const summary = `${fixture.name}.${entry.key}: ${misfit.message}`;
      const outcome = 'A load leaves the value to TypeORM and the database, as typeorm-fixtures-cli does.';
      notices.mistake(fixture, entry, outcome, () => fixture.error('INVALID_VALUE', summary, entry, [misfit.fix]));
      return undefined;
    }
    const other = otherReading(value, column);
    const what = other && `is stored as it is written, but typeorm-fixtures-cli stores ${other.theirs}.`;
    if (other) notices.difference(fixture, entry, what!, other.fix);
    return { ...entry, value };
  }

  private mayBeStored(value: Node, column: Column): boolean {
    const { entity } = this.fixture;
    const { model } = this.translation;
    if (value.tag || !column.property) return false;
    const mayBeMended = this.completion.script ?? model.hooks.handlers(entity, 'beforeInsert') ?? settersOf(entity)[0];
    return Boolean(mayBeMended) || !isRefusedAnyway(value, column, model.engine);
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
