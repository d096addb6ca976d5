import { isDeepStrictEqual } from 'node:util';
import type { Field, Fields } from '../../catalog/records/fields';
import type { Completion, Content, Fixture } from '../../catalog/fixture';
import type { Column } from '../../model/column';
import type { Instance } from '../../model/metadata';
import { Property } from '../../model/property';
import { belongsToThrough, isToMany } from '../../model/relation';
import { type Data, Pointer } from '../item';
import { isPlainObject } from '../../support/plain-object';
import { toData } from '../../read/to-data';
import { copyOf } from '../../catalog/records/fill';

interface Waiting extends Pick<Completion, 'deferred' | 'takesAnyKey'> {
  readonly targets: ReadonlyMap<Pointer, Fixture>;
  readonly fields: Fields;
}

/** Gives an item as the plain data that a processor expects, and writes the data that comes back to the instance. */
export class InstanceBuilder {
  /** By path: the stated keys that the script was shown, which the instance holds already in their typed form. */
  private readonly shown = new Map<string, { field: Field; value: unknown }>();
  private readonly fixturesOf = new Map<unknown, Fixture>();

  constructor(
    private readonly fixture: Fixture,
    private readonly waiting: Waiting,
    private readonly content: Content,
    private readonly instance: Instance,
    private readonly instanceOf: (other: Fixture) => Instance,
  ) {}

  /** The record as its file has it, with entities in place of references. */
  data(): Data {
    const { fixture, waiting } = this;
    const data: Data = {};
    for (const { field, entry } of waiting.takesAnyKey ? fixture.statedKeys : []) {
      const link = this.content.links.find(({ relation }) => relation.path === field.path);
      const related = field.kind === 'relation' && !entry.value.tag && link?.targets.map(this.instanceOf);
      const value = !related ? toData(entry.value) : isToMany(field.relation) ? related : (related[0] ?? null);
      this.shown.set(field.path, { field, value });
      const own = !related ? copyOf(value) : Array.isArray(value) ? [...related] : value;
      Property.at(field.path.includes('.') ? field.path : entry.key).write(data, own);
    }
    for (const { field, entry } of waiting.deferred) {
      const isOverridden = fixture.statedKeys.some((statedKey) => statedKey.field.path === field?.path);
      if (!isOverridden) Property.at(entry.key).write(data, this.withEntities(toData(entry.value)));
    }
    return data;
  }

  async build(data: Data): Promise<Instance> {
    const { instance, shown } = this;
    const changes: [Field | undefined, string, unknown][] = [];
    for (const [field, key, given] of this.flattened(data, '')) {
      const value: unknown = field?.kind === 'relation' ? await given : given;
      if (!field || !shown.has(field.path) || !isDeepStrictEqual(shown.get(field.path)!.value, value))
        changes.push([field, key, value]);
      if (field) shown.delete(field.path);
    }
    for (const { field } of shown.values()) {
      const initial =
        field.kind === 'column' ? field.column.property?.read(this.fixture.entity.newInstance()) : undefined;
      this.write(field, field.path, initial);
    }
    // A relation outranks its key column, as it does for save().
    const isRelation = ([field]: (typeof changes)[number]): number => Number(field?.kind === 'relation');
    for (const change of changes.sort((one, other) => isRelation(one) - isRelation(other))) this.write(...change);
    return instance;
  }

  private flattened(data: object, prefix: string): [Field | undefined, string, unknown][] {
    return Object.entries(data).flatMap(([name, value]: [string, unknown]) => {
      const field = this.waiting.fields.find(this.fixture.entity, prefix + name);
      const isEmbedded = field?.kind === 'embedded' && typeof value === 'object' && value !== null;
      if (isEmbedded) return this.flattened(value, `${field.path}.`);
      return value === undefined ? [] : [[field, prefix + name, value]];
    });
  }

  private write(field: Field | undefined, key: string, value: unknown): void {
    const { instance } = this;
    if (field?.kind === 'relation') field.relation.property?.write(instance, value);
    else if (field?.kind === 'column') this.writeColumn(field.column, value);
    // Embedded objects stay, with their columns reset one by one.
    else if (field?.kind !== 'embedded') Property.at(field?.kind === 'extra' ? field.path : key).write(instance, value);
  }

  private writeColumn(column: Column, value: unknown): void {
    const relation = belongsToThrough(column, this.fixture.entity);
    const target = column.type.kind === 'json' ? undefined : this.fixturesOf.get(value);
    const referenced = target && (relation?.join.to ?? target.entity.table.key).columns[0];
    column.property?.write(this.instance, referenced ? referenced.property?.read(value as Instance) : value);
    if (this.fixture.statedKeys.some(({ field }) => field.kind === 'relation' && field.relation === relation)) return;
    relation?.property?.write(this.instance, column.property && !target ? undefined : value);
  }

  private withEntities(value: unknown): unknown {
    if (value instanceof Pointer) {
      const target = this.waiting.targets.get(value)!;
      const entity = this.instanceOf(target);
      this.fixturesOf.set(entity, target);
      return entity;
    }
    if (Array.isArray(value)) return value.map((item) => this.withEntities(item));
    if (!isPlainObject(value)) return copyOf(value);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, this.withEntities(inner)]));
  }
}
