import { counted, say } from './output';
import type { Project } from './project';
import { selection } from './selection';

/** Loads these fixtures, or all, for good. */
export async function seed({ scopes, writing }: Project, names: readonly string[]): Promise<void> {
  const connection = await scopes.openForWriting('load');
  const fixtures = selection(connection.catalog, names);
  await writing.save(connection, fixtures, false);
  say(`Loaded ${counted(connection.plans.planFor(fixtures).steps.length, 'fixture')}.`);
}
