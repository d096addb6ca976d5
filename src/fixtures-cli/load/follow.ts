import { isDeepStrictEqual } from 'node:util';
import type { Catalog } from '../../catalog/catalog';
import type { Field } from '../../catalog/records/fields';
import type { Content, Fixture } from '../../catalog/fixture';
import type { Recipe } from '../catalog/recipe';
import { components } from '../../support/components';
import type { Column } from '../../model/column';
import type { Instance } from '../../model/metadata';
import { Property } from '../../model/property';
import { belongsToThrough, isToMany } from '../../model/relation';
import { type Data, Pointer } from '../pointer';
import { isPlainObject } from '../../support/plain-object';
import { toData } from '../../read/to-data';
import { copyOf } from '../../load/write/row-of';

/** Completes an instance that holds what its fixture states, by following the fixture's recipe. */
export async function follow(
  fixture: Fixture,
  content: Content,
  instance: Instance,
  instanceOf: (other: Fixture) => Instance,
): Promise<void> {
  const { steps } = fixture.recipe!;
  const keyOf = (): unknown[] => fixture.entity.table.key.columns.map(({ property }) => property?.read(instance));
  const key = content.key && keyOf();
  const following = new Following(fixture, fixture.recipe!, content, instance, instanceOf);
  const data = following.data();
  await (steps ? steps.run(fixture.label, data, (changed) => following.build(changed)) : following.build(data));
  if (!key || String(key) === String(keyOf())) return;
  const summary = `The processor changed the key of ${fixture.name}, by which other records and later loads find its row.`;
  throw fixture.error('CONFLICT', summary, fixture.place, [
    'Write the final key in the file, or leave the key out and let the processor set it.',
  ]);
}

/** Follows the recipes of unsaved instances, each after those that it is linked to. */
export async function followAll(
  instances: ReadonlyMap<Fixture, Instance>,
  catalog: Catalog,
  instanceOf: (other: Fixture) => Instance,
): Promise<void> {
  const linked = (fixture: Fixture): Fixture[] =>
    catalog.contentOf(fixture).links.flatMap(({ targets }) => targets.filter((target) => instances.has(target)));
  for (const fixture of [...components([...instances.keys()], linked)].flat()) {
    if (fixture.recipe) await follow(fixture, catalog.contentOf(fixture), instances.get(fixture)!, instanceOf);
  }
}

class Following {
  /** By path: the stated keys that the steps were shown, which the instance holds already in their typed form. */
  private readonly shown = new Map<string, { field: Field; value: unknown }>();
  private readonly fixturesOf = new Map<unknown, Fixture>();

  constructor(
    private readonly fixture: Fixture,
    private readonly recipe: Recipe,
    private readonly content: Content,
    private readonly instance: Instance,
    private readonly instanceOf: (other: Fixture) => Instance,
  ) {}

  /** The record as its file has it, with entities in place of references. */
  data(): Data {
    const { fixture, recipe } = this;
    const data: Data = {};
    for (const { field, entry } of recipe.steps?.rewrites ? fixture.said : []) {
      const link = this.content.links.find(({ relation }) => relation.path === field.path);
      const related = field.kind === 'relation' && !entry.value.tag && link?.targets.map(this.instanceOf);
      const value = !related ? toData(entry.value) : isToMany(field.relation) ? related : (related[0] ?? null);
      this.shown.set(field.path, { field, value });
      const own = !related ? copyOf(value) : Array.isArray(value) ? [...related] : value;
      Property.at(field.path.includes('.') ? field.path : entry.key).write(data, own);
    }
    for (const { field, entry } of recipe.late) {
      const isOverridden = fixture.said.some((said) => said.field.path === field?.path);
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
      const field = this.recipe.fields.find(this.fixture.entity, prefix + name);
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
    if (this.fixture.said.some(({ field }) => field.kind === 'relation' && field.relation === relation)) return;
    relation?.property?.write(this.instance, column.property && !target ? undefined : value);
  }

  private withEntities(value: unknown): unknown {
    if (value instanceof Pointer) {
      const target = this.recipe.targets.get(value)!;
      const entity = this.instanceOf(target);
      this.fixturesOf.set(entity, target);
      return entity;
    }
    if (Array.isArray(value)) return value.map((item) => this.withEntities(item));
    if (!isPlainObject(value)) return copyOf(value);
    return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, this.withEntities(inner)]));
  }
}
