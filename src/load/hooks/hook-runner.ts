import type { AtomicSession } from '../../dialect/contracts/session';
import { FixtureError, messageOf } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Handlers, HookEvent, Hooks } from '../../model/hooks';
import type { Instance } from '../../model/metadata';
import type { Step } from '../../plan/plan';
import { hookFailure } from '../write/draft';
import type { HookHistory } from './hook-history';

/** The listeners and subscribers of each entity. With no `hooks`, there are none. */
export class HookRunner {
  private readonly known = new Map<Entity, Record<HookEvent, Handlers | undefined>>();
  private readonly subscribers: readonly unknown[];
  /** The entities whose insert hooks have been seen to use the database. */
  private readonly querying = new Set<Entity>();
  private readonly history: HookHistory | undefined;

  constructor(private readonly hooks: Hooks | undefined) {
    this.subscribers = [...(hooks?.subscribers ?? [])];
  }

  /** Frameworks add subscribers at any time. */
  get isCurrent(): boolean {
    const now = this.hooks?.subscribers ?? [];
    return now.length === this.subscribers.length && now.every((each, index) => each === this.subscribers[index]);
  }

  /** The same hooks for one load, none of which runs twice for a row. */
  within(history: HookHistory): HookRunner {
    return Object.create(this, { history: { value: history } }) as HookRunner;
  }

  hasQueried(entity: Entity): boolean {
    return this.querying.has(entity);
  }

  /** A completion runs the user's code too, so it must be announced. */
  beforeCompletion({ fixture }: Step, instance: Instance): void {
    this.history?.replay('completion', fixture, instance);
  }

  /** Allows `beforeInsert` once more for a step whose instance was thrown away. */
  discardBeforeInsert({ fixture }: Step): void {
    this.history?.forget('beforeInsert', fixture);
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

  watchesInserts(entity: Entity): boolean {
    const { beforeInsert, afterInsert } = this.of(entity);
    return beforeInsert !== undefined || afterInsert !== undefined;
  }

  /** `beforeQuery` runs if a hook uses the database, before that hook's first query. */
  async run(
    session: AtomicSession,
    event: HookEvent,
    entity: Entity,
    instance: Instance,
    step: Step | undefined,
    beforeQuery?: () => Promise<void>,
  ): Promise<void> {
    const { history } = this;
    const handlers = this.of(entity)[event]!;
    if (history && event === 'afterLoad') history.hasHydrated = true;
    const isInsert = step && event !== 'afterLoad';
    if (isInsert && history?.replay(event, step.fixture, instance)) return;
    let noteEffect = isInsert ? history?.watch(event, step.fixture, instance) : undefined;
    const runner = handlers.needsRunner ? await session.runner() : undefined;
    const call = async (): Promise<void> => {
      try {
        await handlers.run(instance, runner);
      } catch (cause) {
        if (step) throw hookFailure(step, `The ${event} hook`, cause);
        throw new FixtureError('HOOK_FAILED', `The ${event} hook of ${entity.name} failed: ${messageOf(cause)}`, {
          cause,
        });
      }
    };
    if (!beforeQuery) return call();
    await session.callOut(call, () => {
      this.querying.add(entity);
      noteEffect = undefined;
      return beforeQuery();
    });
    noteEffect?.();
  }
}
