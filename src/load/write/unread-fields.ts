import type { Fixture } from '../../catalog/fixture';
import { faultsAfterHooks, faultsWithoutHooks } from '../../catalog/faults/unread-keys';
import type { Instance } from '../../model/metadata';

/**
 * Throws for a key of the fixture that is no column, and that no hook or setter has used.
 * `instance` is the one that its entity's insert hooks were given, or `undefined` if none ran.
 */
export function refuseUnreadFields(instance: Instance | undefined, fixture: Fixture): void {
  const { content } = fixture;
  if (!content?.extras.length) return;
  const [fault] = instance ? faultsAfterHooks(instance, content) : faultsWithoutHooks(fixture, content);
  if (fault) throw fault;
}
