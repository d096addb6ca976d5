import type { Session } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import type { Entity } from '../model/entity';
import type { Handlers, HookEvent, Hooks } from '../model/hooks';
import type { Instance } from '../model/metadata';
import type { Step } from '../plan/plan';
import { hookFailure } from './draft';

/** The listeners and subscribers of each entity. With no `hooks`, there are none. */
export class HookRunner {
  private readonly known = new Map<Entity, Record<HookEvent, Handlers | undefined>>();
  private readonly subscribers: readonly unknown[];

  constructor(private readonly hooks: Hooks | undefined) {
    this.subscribers = [...(hooks?.subscribers ?? [])];
  }

  /** Frameworks add subscribers at any time. */
  get isCurrent(): boolean {
    const now = this.hooks?.subscribers ?? [];
    return now.length === this.subscribers.length && now.every((each, index) => each === this.subscribers[index]);
  }

  of(entity: Entity): Readonly<Record<HookEvent, Handlers | undefined>> {
    let handlers = this.known.get(entity);
    if (handlers) return handlers;
    handlers = {
      beforeInsert: this.hooks?.handlers(entity, 'beforeInsert'),
      afterInsert: this.hooks?.handlers(entity, 'afterInsert'),
      afterLoad: this.hooks?.handlers(entity, 'afterLoad'),
    };
    this.known.set(entity, handlers);
    return handlers;
  }

  watchInserts(entities: readonly Entity[]): boolean {
    return entities.some((entity) => this.of(entity).beforeInsert ?? this.of(entity).afterInsert);
  }

  /** Whether a hook may use the database while these entities are saved, or any that we have met is read. */
  mayQuery(entities: readonly Entity[]): boolean {
    for (const { afterLoad } of this.known.values()) if (afterLoad?.mayQuery) return true;
    return entities.some((entity) => this.of(entity).beforeInsert?.mayQuery || this.of(entity).afterInsert?.mayQuery);
  }

  async run(
    session: Session,
    event: HookEvent,
    entity: Entity,
    instance: Instance,
    step: Step | undefined,
  ): Promise<void> {
    const handlers = this.of(entity)[event]!;
    const runner = handlers.needsRunner ? await session.runner() : undefined;
    try {
      await handlers.run(instance, runner);
    } catch (cause) {
      if (step) throw hookFailure(step, `The ${event} hook`, cause);
      throw new FixtureError('HOOK_FAILED', `The ${event} hook of ${entity.name} failed: ${messageOf(cause)}`, {
        cause,
      });
    }
  }
}
