import type { Entity } from './entity';

// What an entity's instances show at run time, besides their columns. A dotted path leads into an embedded object.

const IDENTIFIER = /^[\p{L}_$][\p{L}\d_$]*$/u;

/**
 * `declared` is a setter or a field that a new instance has. `free` is a name that it does not have, which is also
 * how a field with no initial value looks. A method, a getter or what cannot be a name gives nothing.
 */
export function memberAt(entity: Entity, path: string): 'declared' | 'free' | undefined {
  const { holder, name } = locate(entity, path);
  if (!holder || !IDENTIFIER.test(name) || name in Object.prototype) return undefined;
  for (const owner of prototypeChain(holder)) {
    const member = Object.getOwnPropertyDescriptor(owner, name);
    if (member) return member.set !== undefined || (owner === holder && member.writable) ? 'declared' : undefined;
  }
  return 'free';
}

/** Whether the compiler has left the field's type behind, as it does for one that has any decorator. */
export function isDecorated(entity: Entity, path: string): boolean {
  const { holder, name } = locate(entity, path);
  const { hasMetadata } = Reflect as { hasMetadata?: (key: string, target: object, property: string) => boolean };
  return holder !== undefined && hasMetadata?.('design:type', holder, name) === true;
}

/** The paths of the class's own setters. TypeORM adds one for each lazy relation, and those are left out. */
export function settersOf(entity: Entity): string[] {
  const isLazy = (path: string): boolean => entity.metadata.findRelationWithPropertyPath(path)?.isLazy === true;
  return pathsOf(entity, (holder) =>
    prototypeChain(holder).flatMap((owner) =>
      Object.entries(Object.getOwnPropertyDescriptors(owner)).flatMap(([name, member]) => (member.set ? name : [])),
    ),
  ).filter((path) => !isLazy(path));
}

/** The paths of the setters, and of the fields that a new instance has. */
export function declaredMembers(entity: Entity): string[] {
  return [...settersOf(entity), ...pathsOf(entity, Object.keys)];
}

function pathsOf(entity: Entity, namesIn: (holder: object) => string[]): string[] {
  return [
    ...namesIn(entity.newInstance()),
    ...entity.metadata.allEmbeddeds.flatMap((embedded) =>
      namesIn(embedded.create() as object).map((name) => `${embedded.propertyPath}.${name}`),
    ),
  ];
}

/** A new instance of the entity or of the embedded object that would hold a path's last name. */
function locate(entity: Entity, path: string): { holder: object | undefined; name: string } {
  const name = path.slice(path.lastIndexOf('.') + 1);
  const holder = name === path ? entity.newInstance() : (entity.embeddedAround(path)?.create() as object | undefined);
  return { holder, name };
}

/** The object and its prototypes, short of Object's own, in whichever realm that is. */
function prototypeChain(object: object): object[] {
  const above = Reflect.getPrototypeOf(object);
  return above && Reflect.getPrototypeOf(above) ? [object, ...prototypeChain(above)] : [object];
}
