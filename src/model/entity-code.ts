import type { DataSource } from 'typeorm';
import type { Entity } from './entity';
import { subscribersOf } from './subscribers';

const IDENTIFIER = /^[\p{L}_$][\p{L}\d_$]*$/u;
/** What a subscriber reads from its event, and so not from the entity. */
const EVENT_FIELD = /^(entity|entityId|manager|queryRunner|metadata|connection|dataSource|length|data)$/;

/** Patterns for the object whose field is read. */
const THIS = 'this';
const ANY_OTHER = String.raw`[\w$)\]](?<!this)`;

/**
 * What an entity's own code does with its properties. A field with no initial value leaves no trace at run time,
 * except in the code that uses it, so some answers come from that code's text.
 */
export class EntityCode {
  constructor(private readonly dataSource: DataSource) {}

  /** Whether the class has a setter or a plain field of this name. A dotted path leads into an embedded object. */
  declaresField(entity: Entity, path: string): boolean {
    const { holder, name } = locate(entity, path);
    if (!holder || !isFieldName(name)) return false;
    for (const owner of prototypeChain(holder)) {
      const member = Object.getOwnPropertyDescriptor(owner, name);
      if (member) return member.set !== undefined || (owner === holder && member.writable === true);
    }
    return codeOf(holder).some((code) => reads(code, THIS, name));
  }

  /** Whether instances take a value under a name that is no column: the class declares it, or a subscriber reads it. */
  takesField(entity: Entity, path: string): boolean {
    if (this.declaresField(entity, path)) return true;
    const { holder, name } = locate(entity, path);
    if (!holder || !isFieldName(name) || name in holder || EVENT_FIELD.test(name)) return false;
    return subscribersOf(this.dataSource, entity)
      .flatMap(codeOf)
      .some((code) => reads(code, ANY_OTHER, name));
  }

  /** Whether a setter or an insert hook may fill a property. */
  maySet(entity: Entity, name: string, withHooks: boolean): boolean {
    const listeners = withHooks ? entity.metadata.beforeInsertListeners : [];
    const subscribers = withHooks ? subscribersOf(this.dataSource, entity) : [];
    const instance = entity.newInstance();
    const embeddeds = entity.metadata.allEmbeddeds.map((embedded) => embedded.create() as object);
    return [
      ...[instance, ...embeddeds].flatMap(listeners.length > 0 ? codeOf : settersOf),
      ...subscribers.filter((subscriber) => 'beforeInsert' in subscriber).flatMap(codeOf),
    ].some((code) => assigns(code, name));
  }
}

function isFieldName(name: string): boolean {
  return IDENTIFIER.test(name) && !(name in Object.prototype);
}

/** A new instance of the entity or of the embedded object that would hold a path's last name. */
function locate(entity: Entity, path: string): { holder: object | undefined; name: string } {
  const name = path.slice(path.lastIndexOf('.') + 1);
  const holder = name === path ? entity.newInstance() : (entity.embeddedAround(path)?.create() as object | undefined);
  return { holder, name };
}

const escaped = (name: string): string => name.replace(/[^\p{L}\w]/gu, '\\$&');

/** `owner.name` that is no call, or `{ name } = owner`. */
function reads(code: string, owner: string, name: string): boolean {
  const access = new RegExp(String.raw`${owner}\??\.${escaped(name)}(?![\w$(])`);
  const destructuring = new RegExp(String.raw`[{,]\s*${escaped(name)}\s*(?=[,}:=])[^;{]*\}\s*=\s*${owner}`);
  return access.test(code) || destructuring.test(code);
}

/** `.name =`, or an assignment that could be to any name. */
function assigns(code: string, name: string): boolean {
  const byName = new RegExp(String.raw`\.${escaped(name)}\s*(\?\?|\|\|)?=[^=]`);
  return byName.test(code) || /Object\.assign\(|\]\s*=[^=]/.test(code);
}

/** The object and its prototypes, short of Object's own, in whichever realm that is. */
function prototypeChain(object: object): object[] {
  const above = Reflect.getPrototypeOf(object);
  return above && Reflect.getPrototypeOf(above) ? [object, ...prototypeChain(above)] : [object];
}

function membersOf(object: object): { set?: unknown; value?: unknown }[] {
  return prototypeChain(object)
    .flatMap((owner) => Object.entries(Object.getOwnPropertyDescriptors(owner)))
    .flatMap(([name, member]) => (name === 'constructor' ? [] : [member]));
}

function sourcesOf(members: readonly unknown[]): string[] {
  return members.filter((member) => typeof member === 'function').map(String);
}

function settersOf(object: object): string[] {
  return sourcesOf(membersOf(object).map(({ set }) => set));
}

/** The text of an object's setters and methods, inherited ones included. */
function codeOf(object: object): string[] {
  return sourcesOf(membersOf(object).map(({ set, value }) => set ?? value));
}
