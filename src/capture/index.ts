export type { CaptureOptions } from '../capture-options';
export { extract, type ExtractOptions, rebuild, type RebuildOptions } from './extract';
export { generate, type GenerateContext, type GenerateOptions } from './generate';
export { migrate, type MigrateOptions, type MigrateResult, type MigrationContext } from './migrate';
export { record } from './record';
export { clearSet, loadSet } from './sets';
export type { CaptureResult, WriteOptions } from './settings';
