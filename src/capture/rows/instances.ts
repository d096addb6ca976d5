import { FixtureError } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import type { Model } from '../../model/reflect/reflect';
import type { Values } from '../../model/table';

/** The entity and key of a saved instance. `target` is needed only for plain objects that could be of several. */
export function rowOfInstance(model: Model, instance: unknown, target?: unknown): { entity: Entity; key: Values } {
  const given = Object(instance) as Instance;
  const ofClass = model.entities.filter((each) => each.target === given.constructor);
  const has = (entity: Entity, name: string): boolean =>
    [...entity.columns, ...entity.relations].some(({ path }) => path.split('.')[0] === name);
  const alike = model.entities.filter(
    (each) => typeof each.target === 'string' && Object.keys(given).every((name) => has(each, name)),
  );
  const [entity, ...others] =
    ofClass.length > 0 ? ofClass : target === undefined ? alike : [model.names.ofTarget(target)];
  if (!entity || others.length > 0) {
    throw new FixtureError('INVALID_ARGUMENT', 'It cannot be told which entity one of the given objects is.', {
      hints: ["Pass instances of the DataSource's entities, or name the entity too."],
    });
  }
  const key = entity.valuesOf(given, entity.table.key.columns);
  if (entity.table.key.isFilledIn(key)) return { entity, key };
  throw new FixtureError('INVALID_ARGUMENT', `One of the given ${entity.name} objects has no key.`, {
    hints: ['Save it first.'],
  });
}
