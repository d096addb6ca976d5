import { DataSource, type DataSourceOptions } from 'typeorm';
import { DatabaseConfig } from '../src/database.config';

/** Runs once, before the workers copy the database. An application with migrations would run them here. */
export default async function createSchema(): Promise<void> {
  const options = new DatabaseConfig().createTypeOrmOptions() as DataSourceOptions;
  const dataSource = await new DataSource({ ...options, synchronize: true }).initialize();
  await dataSource.destroy();
}
