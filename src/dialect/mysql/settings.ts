import type { Session } from '../contracts/session';

/** Runs `work` with a session variable changed, and puts it back. */
export async function withSetting<T>(
  session: Session,
  name: string,
  value: string,
  work: () => Promise<T>,
): Promise<T> {
  const saved = `@fixture_graph_${name}`;
  await session.run({ sql: `SET ${saved} = @@${name}, SESSION ${name} = ${value}` });
  try {
    return await work();
  } finally {
    await session.run({ sql: `SET SESSION ${name} = ${saved}` });
  }
}
