import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { test as base } from '@playwright/test';
import { DataSource, type DataSourceOptions } from 'typeorm';
import { createFixtures, workerDatabase } from 'typeorm-fixture-graph';
import { withFixtures } from 'typeorm-fixture-graph/playwright';
import { DatabaseConfig } from '../src/database.config';

const options = new DatabaseConfig().createTypeOrmOptions() as DataSourceOptions & { url: string };
export const dataSource = new DataSource(options);
const fixtures = createFixtures({ dataSource, databasePerWorker: true });

/** Each worker starts the application in a process of its own, on that worker's copy of the database. */
export const test = withFixtures(base, fixtures).extend<object, { server: string }>({
  server: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads what a fixture needs from this pattern.
    async ({}, use) => {
      const { url } = await workerDatabase(options);
      const env = { ...process.env, DATABASE_URL: url, PORT: '0' };
      const server = spawn(process.execPath, ['dist/src/main.js'], { env, stdio: ['ignore', 'pipe', 'inherit'] });
      const exited = once(server, 'exit');
      const failed = exited.then(() => Promise.reject(new Error('The server did not start.')));
      const [line] = await Promise.race([once(createInterface(server.stdout), 'line'), failed]);
      await use(line.replace('Listening on ', ''));
      server.kill();
      await exited;
    },
    { scope: 'worker', timeout: 60_000 },
  ],
  baseURL: ({ server }, use) => use(server),
});
