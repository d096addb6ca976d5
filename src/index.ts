export { define, type Definition } from './api/define';
export type { ErrorCode } from './support/error-codes';
export { FixtureError } from './support/errors';
export { createFixtures } from './api/create-fixtures';
export { workerDatabase } from './isolation/workers/worker-database';
export type { FixtureName, FixtureNames } from './api/types/names';
export type { FixturesOptions } from './api/options';
export type { Fixtures, Selector } from './api/types/fixtures';
export type { Attributes, Overrides } from './api/types/values';
