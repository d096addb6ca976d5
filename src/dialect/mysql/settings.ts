import type { Session } from '../contracts/session';

/** Runs `work` with a session variable changed, and puts it back. */
export function withSetting<T>(session: Session, name: string, value: string, work: () => Promise<T>): Promise<T> {
  return withSettings(session, { [name]: value }, work);
}

/** Each value is SQL. Calls that are nested must not set the same variable. */
export async function withSettings<T>(
  session: Session,
  values: Readonly<Record<string, string>>,
  work: () => Promise<T>,
): Promise<T> {
  const names = Object.keys(values);
  const changes = names.map((name) => `@fixture_graph_${name} = @@${name}, SESSION ${name} = ${values[name]}`);
  await session.run({ sql: `SET ${changes.join(', ')}` });
  try {
    return await work();
  } finally {
    await session.run({ sql: `SET ${names.map((name) => `SESSION ${name} = @fixture_graph_${name}`).join(', ')}` });
  }
}
