import type { DataSource, QueryRunner } from 'typeorm';
import { FixtureError, messageOf, warn } from '../support/errors';
import { overrideMethods } from '../support/override-methods';

type Cache = NonNullable<DataSource['queryResultCache']>;
type Entry = Parameters<Cache['storeInCache']>[0];

/** What one scope, or one `committed()`, has stored. */
interface Level {
  readonly entries: Map<string, Entry>;
  readonly storing: Set<Promise<unknown>>;
}

const watches = new WeakMap<Cache, CacheWatch>();

/**
 * Keeps what a scope or a `committed()` puts in TypeORM's query cache to itself, and gives the function to call at
 * its end. With no cache it gives nothing.
 */
export function isolateQueryCache(dataSource: DataSource, commits: boolean): (() => Promise<void>) | undefined {
  const cache = dataSource.queryResultCache;
  if (!cache) return undefined;
  if (!watches.has(cache)) watches.set(cache, new CacheWatch(dataSource, cache));
  return watches.get(cache)!.open(commits);
}

/**
 * Entries go to the application's own cache, under their own keys, so its ways of invalidating them keep working.
 * Only those of the innermost level are served: any other was made from other rows, and counts as expired.
 */
class CacheWatch {
  private readonly levels: Level[] = [];
  private restore: (() => void) | undefined;
  /** The cache's own method, which no level sees. */
  private store!: Cache['storeInCache'];

  constructor(
    private readonly dataSource: DataSource,
    private readonly cache: Cache,
  ) {}

  open(commits: boolean): () => Promise<void> {
    const level: Level = { entries: new Map(), storing: new Set() };
    this.levels.push(level);
    this.restore ??= this.patch();
    return async () => {
      const index = this.levels.indexOf(level);
      if (index < 0) return;
      // A committed() that timed out is still above its test's scope.
      const ended = this.levels.splice(index);
      // committed() commits what the scopes around it have put in the cache's table too.
      const leaving = commits && this.table ? [...this.levels, ...ended] : ended;
      if (this.levels.length === 0) this.restore = void this.restore?.();
      // A rollback empties the table by itself.
      if (this.table && !commits && ended.length === 1) return;
      await Promise.allSettled(leaving.flatMap(({ storing }) => [...storing]));
      await this.remove(leaving.flatMap(({ entries }) => [...entries.values()])).catch((cause: unknown) => {
        const summary = `The query cache keeps this test's results, because removing them failed: ${messageOf(cause)}`;
        warn(new FixtureError('SCOPE_ESCAPED', summary, { cause }));
      });
    };
  }

  /** The path of the table, if the cache is kept in the database. */
  private get table(): string | undefined {
    return (this.cache as { queryResultCacheTable?: string }).queryResultCacheTable;
  }

  private patch(): () => void {
    const { cache, levels } = this;
    const get = cache.getFromCache.bind(cache);
    const isExpired = cache.isExpired.bind(cache);
    const store = cache.storeInCache.bind(cache);
    const foreign = new WeakSet<Entry>();
    this.store = store;
    return overrideMethods(cache, {
      async getFromCache(wanted: Entry, runner?: QueryRunner) {
        const found = await get(wanted, runner);
        if (!found || found.result === levels.at(-1)?.entries.get(keyOf(wanted))?.result) return found;
        // If it were said to be missing, the cache's table would get a second row for it.
        const copy = { ...found };
        foreign.add(copy);
        return copy;
      },
      isExpired: (entry: Entry) => foreign.has(entry) || isExpired(entry),
      async storeInCache(entry: Entry, earlier: Entry | undefined, runner?: QueryRunner) {
        const level = levels.at(-1);
        level?.entries.set(keyOf(entry), entry);
        const storing = Promise.resolve(store(entry, earlier, runner));
        level?.storing.add(storing);
        await storing.finally(() => level?.storing.delete(storing));
      },
    });
  }

  /** Never by `clear()`, which on Redis empties the whole database. */
  private async remove(entries: readonly Entry[]): Promise<void> {
    const { cache, dataSource, table } = this;
    if (entries.length === 0) return;
    if (table) {
      // Its remove() knows only the entries that have an identifier.
      for (const entry of entries) {
        const column = dataSource.driver.escape(entry.identifier ? 'identifier' : 'query');
        await dataSource
          .createQueryBuilder()
          .delete()
          .from(table)
          .where(`${column} = :key`, { key: keyOf(entry) })
          .execute();
      }
      return;
    }
    // A cluster refuses keys of different slots in one command.
    await Promise.all(entries.map(async (entry) => cache.remove([keyOf(entry)])));
    // A provider may file an entry with no identifier under a key of its own, such as a hash of the query.
    for (const entry of entries.filter(({ identifier }) => !identifier)) {
      const left = await cache.getFromCache(entry);
      if (left) await this.store({ ...entry, time: 0, duration: 1 }, left);
    }
  }
}

function keyOf({ identifier, query }: Entry): string {
  return identifier || query || '';
}
