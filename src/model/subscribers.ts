import type { DataSource, EntitySubscriberInterface } from 'typeorm';
import type { Entity } from './entity';
import type { Instance } from './metadata';

export type Subscriber = EntitySubscriberInterface<Instance>;

/** The subscribers that listen to an entity, to a class that it extends, or to everything. */
export function subscribersOf(dataSource: DataSource, { target }: Entity): Subscriber[] {
  return (dataSource.subscribers as Subscriber[]).filter((subscriber) => {
    const heard: unknown = subscriber.listenTo?.();
    return !heard || heard === Object || heard === target || Object.prototype.isPrototypeOf.call(heard, target);
  });
}
