import type { DataSource, InsertEvent, LoadEvent, QueryRunner } from 'typeorm';
import type { Entity } from './entity';
import type { Instance, ListenerMetadata } from './metadata';
import { type Subscriber, subscribersOf } from './subscribers';

export type HookEvent = 'beforeInsert' | 'afterInsert' | 'afterLoad';

/** Insert hooks find the name of the fixture that is loading under this key of their instance. */
export const LOADING = Symbol.for('typeorm-fixture-graph.fixture');

/** The listeners and subscribers of one entity for one event. */
export interface Handlers {
  /** Subscribers get a query runner; listeners need none. */
  readonly needsRunner: boolean;
  /** Gives a promise only when there may be something to wait for. */
  run(instance: Instance, runner: QueryRunner | undefined): Promise<unknown> | undefined;
}

/** Runs entity listeners and subscribers. TypeORM's own broadcaster would follow a cycle for ever. */
export class Hooks {
  constructor(private readonly dataSource: DataSource) {}

  get subscribers(): readonly unknown[] {
    return this.dataSource.subscribers;
  }

  handlers(entity: Entity, event: HookEvent): Handlers | undefined {
    const listeners = entity.metadata[`${event}Listeners`];
    const subscribers = subscribersOf(this.dataSource, entity).filter((subscriber) => subscriber[event] !== undefined);
    if (listeners.length === 0 && subscribers.length === 0) return undefined;
    return {
      needsRunner: subscribers.length > 0,
      run: (instance, runner) => {
        const listened = this.runListeners(listeners, instance);
        if (subscribers.length === 0) return listened;
        return Promise.all([listened, this.notify(subscribers, event, entity, instance, runner!)]);
      },
    };
  }

  private runListeners(listeners: readonly ListenerMetadata[], instance: Instance): Promise<unknown> | undefined {
    const results = listeners
      // A single-table parent's metadata also lists its children's listeners.
      .filter((listener) => listener.embeddedMetadata ?? listener.propertyName in instance)
      .filter((listener) => listener.isAllowed(instance))
      .map((listener): unknown => listener.execute(instance));
    return results.some(isThenable) ? Promise.all(results) : undefined;
  }

  private async notify(
    subscribers: readonly Subscriber[],
    event: HookEvent,
    { metadata }: Entity,
    entity: Instance,
    queryRunner: QueryRunner,
  ): Promise<void> {
    const { dataSource } = this;
    const { manager, data } = queryRunner;
    const entityId = event === 'afterInsert' ? metadata.getEntityIdMixedMap(entity) : undefined;
    const details = { dataSource, connection: dataSource, queryRunner, manager, metadata, entity, entityId };
    const payload = details as InsertEvent<Instance> & LoadEvent<Instance>;
    const call = (subscriber: Subscriber): unknown =>
      event === 'afterLoad' ? subscriber.afterLoad?.(entity, payload) : subscriber[event]?.(payload);

    // Where `save(entity, { data })` would put it, for the length of the call. Subscribers keep things there too.
    const fixture: unknown = Reflect.get(entity, LOADING);
    if (fixture !== undefined) data.fixture = fixture;
    try {
      await Promise.all(subscribers.map(call));
    } finally {
      if (fixture !== undefined) delete data.fixture;
    }
  }
}

function isThenable(result: unknown): boolean {
  return typeof (result as { then?: unknown } | null | undefined)?.then === 'function';
}
