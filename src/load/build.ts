import type { Catalog } from '../catalog/catalog';
import type { Content, Fixture } from '../catalog/fixture';
import { stopWatching } from '../catalog/records/watched-field';
import type { Instance } from '../model/metadata';
import { isToMany } from '../model/relation';
import { cutCyclesInJson } from './hydrate/circular-json';
import { fill } from '../catalog/records/fill';
import { components } from '../support/components';
import { give } from './made-up/offers';
import { refuseUnreadFields } from './write/unread-fields';
import type { Wire } from './hydrate/wiring';

export function soundContent(fixture: Fixture, catalog: Catalog): Content {
  const content = catalog.contentOf(fixture);
  if (content.faults[0]) throw content.faults[0];
  return content;
}

/** An unsaved instance, with unsaved parents and whatever lists the overrides give it. */
export async function buildInstance(root: Fixture, catalog: Catalog): Promise<Instance> {
  const instances = new Map<Fixture, Instance>();
  const instanceOf = (fixture: Fixture): Instance => {
    let instance = fixture.given ?? instances.get(fixture);
    if (instance) return instance;
    instances.set(fixture, (instance = fill(fixture.entity.newInstance(), soundContent(fixture, catalog), true)));
    for (const offer of fixture.madeUp?.offers ?? []) give(offer, instance);
    return instance;
  };
  const built = instanceOf(root);
  // The map grows while it is walked, so a chain of parents can be any length.
  for (const [fixture, instance] of instances) {
    for (const { relation, targets } of catalog.contentOf(fixture).links) {
      if (relation.kind !== 'belongs-to' && fixture.origin !== 'copy') continue;
      // A cycle that leads back to the template closes on the new instance.
      const related = targets.map((target) => (target === root.template ? built : instanceOf(target)));
      relation.property?.write(instance, isToMany(relation) ? related : (related[0] ?? null));
    }
  }
  await completeAll(instances, catalog, (other) => (other === root.template ? built : instanceOf(other)));
  for (const [fixture, instance] of instances) {
    stopWatching(instance);
    refuseUnreadFields(undefined, fixture);
  }
  cutCyclesInJson([...instances.values()], wiresAmong(instances));
  return built;
}

/** Runs each fixture's completion after those of the fixtures that it links to. */
async function completeAll(
  instances: ReadonlyMap<Fixture, Instance>,
  catalog: Catalog,
  instanceOf: (other: Fixture) => Instance,
): Promise<void> {
  const fixtures = [...instances.keys()];
  if (!fixtures.some(({ completion }) => completion)) return;
  const linked = (fixture: Fixture): Fixture[] =>
    catalog.contentOf(fixture).links.flatMap(({ targets }) => targets.filter((target) => instances.has(target)));
  for (const fixture of [...components(fixtures, linked)].flat()) {
    await fixture.completion?.complete(fixture, catalog.contentOf(fixture), instances.get(fixture)!, instanceOf);
  }
}

/** The links as the instances now hold them, since a completion may have set any. */
function wiresAmong(instances: ReadonlyMap<Fixture, Instance>): Wire[] {
  const positions = new Map<unknown, number>([...instances.values()].map((instance, position) => [instance, position]));
  return [...instances].flatMap(([{ entity }, instance], owner) =>
    entity.relations.flatMap(({ property }) => {
      const to = [property?.read(instance)].flat().flatMap((related) => positions.get(related) ?? []);
      return property ? { owner, property, to } : [];
    }),
  );
}
