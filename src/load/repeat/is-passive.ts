import type { Entity } from '../../model/entity';

/** Whether a fixture gives the same row each time: no initial value, accessor, transformer or new uuid. */
export function isPassive(entity: Entity): boolean {
  const instance = entity.newInstance();
  if (Object.values(instance).some((value) => value !== undefined)) return false;
  return entity.columns.every(
    ({ path, property, transformers, generated, isPrimary }) =>
      transformers.length === 0 &&
      (isPrimary || generated !== 'uuid') &&
      !(property && (path.includes('.') || hasAccessor(instance, path))),
  );
}

function hasAccessor(holder: object | null, name: string): boolean {
  if (holder === null) return false;
  return (
    'get' in (Object.getOwnPropertyDescriptor(holder, name) ?? {}) || hasAccessor(Reflect.getPrototypeOf(holder), name)
  );
}
