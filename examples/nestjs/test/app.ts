import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { createFixtures, workerDatabase } from 'typeorm-fixture-graph';
import { AppModule } from '../src/app.module';
import { DatabaseConfig } from '../src/database.config';

let app: INestApplication;

export const fixtures = createFixtures({ dataSource: () => app.get(DataSource) });
export const { load } = fixtures;
export const api = () => request(app.getHttpServer());

/** Starts the application on this worker's own copy of the database. */
export async function startApp(): Promise<void> {
  const module = await Test.createTestingModule({ imports: [AppModule] })
    .overrideProvider(DatabaseConfig)
    .useValue({ createTypeOrmOptions: () => workerDatabase(new DatabaseConfig().createTypeOrmOptions()) })
    .compile();
  app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
}

export const stopApp = () => app.close();
