import { isPromise } from 'node:util/types';
import type { DataSource, EntitySubscriberInterface, InsertEvent, LoadEvent, QueryRunner } from 'typeorm';
import type { Entity } from './entity';
import type { Instance, ListenerMetadata } from './metadata';

export type HookEvent = 'beforeInsert' | 'afterInsert' | 'afterLoad';

type Subscriber = EntitySubscriberInterface<Instance>;

/** The listeners and subscribers of one entity for one event. */
export interface Handlers {
  /** Subscribers get a query runner; listeners need none. */
  readonly needsRunner: boolean;
  /** False once the handlers have shown that they do not wait for anything, and so cannot use the database. */
  readonly mayQuery: boolean;
  /** Gives a promise only when a handler did. */
  run(instance: Instance, runner: QueryRunner | undefined): Promise<unknown> | undefined;
}

/** Runs entity listeners and subscribers. TypeORM's own broadcaster would follow a cycle for ever. */
export class Hooks {
  private readonly waits = new Map<readonly ListenerMetadata[], boolean>();

  constructor(private readonly dataSource: DataSource) {}

  /** Asked anew for each load, because frameworks add subscribers at any time. */
  handlers(entity: Entity, event: HookEvent): Handlers | undefined {
    const { dataSource, waits } = this;
    const { metadata } = entity;
    const listeners = metadata[`${event}Listeners`];
    const subscribers = this.subscribersOf(entity).filter((subscriber) => event in subscriber);
    if (listeners.length === 0 && subscribers.length === 0) return undefined;
    return {
      needsRunner: subscribers.length > 0,
      get mayQuery() {
        return subscribers.length > 0 || (waits.get(listeners) ?? true);
      },
      run(instance, queryRunner) {
        const results: unknown[] = [];
        for (const listener of listeners) {
          // A single-table parent's metadata also lists its children's listeners.
          const applies = listener.embeddedMetadata || listener.propertyName in instance;
          if (applies && listener.isAllowed(instance)) results.push(listener.execute(instance));
        }
        waits.set(listeners, waits.get(listeners) === true || results.some(isThenable));
        for (const subscriber of subscribers) {
          const details = { dataSource, connection: dataSource, queryRunner, manager: queryRunner!.manager, metadata };
          const entityId = event === 'afterInsert' ? metadata.getEntityIdMixedMap(instance) : undefined;
          const payload = { ...details, entity: instance, entityId } as InsertEvent<Instance> & LoadEvent<Instance>;
          results.push(
            event === 'afterLoad' ? subscriber.afterLoad?.(instance, payload) : subscriber[event]?.(payload),
          );
        }
        return results.some(isThenable) ? Promise.all(results) : undefined;
      },
    };
  }

  /** Whether instances take a value under a name that is no column: a setter, a field, or what a hook reads. */
  takesField(entity: Entity, name: string): boolean {
    if (!/^[\p{L}_$][\p{L}\d_$]*$/u.test(name) || name in Object.prototype) return false;
    const instance = entity.newInstance();
    for (const holder of chainOf(instance)) {
      const descriptor = Object.getOwnPropertyDescriptor(holder, name);
      if (descriptor) return descriptor.set !== undefined || (holder === instance && descriptor.writable === true);
    }
    // A field with no initial value leaves no trace at run time, except in the code that reads it.
    const word = name.replaceAll('$', '\\$');
    const reads = (owner: string): RegExp =>
      new RegExp(`${owner}\\??\\.${word}(?![\\w$(])|[{,]\\s*${word}\\s*(?=[,}:=])[^;{]*\\}\\s*=[^=>]`);
    const isEventField = /^(entity|entityId|manager|queryRunner|metadata|connection|dataSource|length|data)$/.test(
      name,
    );
    return (
      reads('this').test(sourceOf(instance)) ||
      (!isEventField && this.subscribersOf(entity).some((each) => reads('(?<!this)').test(sourceOf(each))))
    );
  }

  /** Whether a setter or an insert hook may fill a property, judging by their code. */
  maySet(entity: Entity, name: string, withHooks: boolean): boolean {
    const instance = entity.newInstance();
    const assigns = new RegExp(
      `\\.${name.replace(/[^\w]/g, '\\$&')}\\s*(\\?\\?|\\|\\|)?=[^=]|Object\\.assign\\(|\\]\\s*=[^=]`,
    );
    const subscribers = withHooks ? this.subscribersOf(entity).filter((each) => 'beforeInsert' in each) : [];
    const listeners = withHooks ? entity.metadata.beforeInsertListeners : [];
    if (
      listeners.some(({ embeddedMetadata }) =>
        embeddedMetadata?.columns.some(({ propertyName }) => propertyName === name),
      )
    )
      return true;
    return [sourceOf(instance, listeners.length > 0), ...subscribers.map((each) => sourceOf(each))].some((code) =>
      assigns.test(code),
    );
  }

  private subscribersOf({ target }: Entity): Subscriber[] {
    return (this.dataSource.subscribers as Subscriber[]).filter((subscriber) => {
      const heard: unknown = subscriber.listenTo?.();
      return !heard || heard === Object || heard === target || Object.prototype.isPrototypeOf.call(heard, target);
    });
  }
}

function isThenable(result: unknown): boolean {
  return isPromise(result) || typeof (result as { then?: unknown } | undefined)?.then === 'function';
}

function* chainOf(object: object): Generator<object> {
  let holder: object | null = object;
  for (; holder && (holder === object || Object.getPrototypeOf(holder)); holder = Reflect.getPrototypeOf(holder)) {
    yield holder;
  }
}

/** The code of an object's setters and methods, inherited ones included. */
function sourceOf(object: object, withMethods = true): string {
  return [...chainOf(object)]
    .flatMap((holder) => Object.entries(Object.getOwnPropertyDescriptors(holder)))
    .map(
      ([name, member]: [string, { set?: unknown; value?: unknown }]) =>
        member.set ?? (withMethods && name !== 'constructor' && member.value),
    )
    .filter((code) => typeof code === 'function')
    .join(';');
}
