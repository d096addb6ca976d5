import { callerPlace } from './caller-place';
import { Library } from '../catalog/library';
import { Factory } from '../factory/factory';
import { fillRecords } from '../factory/fill-records';
import { fixturesCliFormat } from '../fixtures-cli/format';
import { Connector } from './connection/connector';
import { sourceOf } from './define';
import { INTERNALS, type Internals } from './internals';
import type { FixtureNames } from './types/names';
import { checkOptions, type FixturesOptions, pathsOf, traceLevelOf } from './options';
import { clear } from './methods/clearing';
import { committed } from './methods/committing';
import { attributes, build, check, identify, nameOf } from './methods/inspecting';
import { create, createMany, load, loadAll } from './methods/loading';
import { Scopes } from './methods/scopes';
import { createTrace } from '../support/trace';
import type { Fixtures } from './types/fixtures';

/**
 * The fixtures of one DataSource. Nothing is read or opened until a method needs it.
 *
 * @example
 * export const fixtures = createFixtures({ dataSource, path: 'fixtures' });
 * const jeremy = await fixtures.load('employee__jeremy');
 */
export function createFixtures<Names = FixtureNames>(options: FixturesOptions): Fixtures<Names> {
  checkOptions(options);
  const trace = createTrace(traceLevelOf(options));
  const library = new Library(
    {
      paths: pathsOf(options),
      definitions: options.definitions?.map(sourceOf) ?? [],
      locals: options.locals ?? {},
      formats: [fixturesCliFormat(options.faker)],
      now: options.now === undefined ? undefined : new Date(options.now),
      ids: options.ids ?? 'stable',
      through: options.through ?? {},
      fill: options.fill ? fillRecords : undefined,
    },
    trace,
  );
  const connector = new Connector(options, library, trace);
  const scopes = new Scopes(connector);
  const factory = new Factory(() => connector.current?.isolation.scope);

  const fixtures = {
    load: (...selectors: unknown[]) => load(connector, selectors),
    loadAll: () => loadAll(connector),
    build: (what: unknown, overrides: unknown = {}) => build(connector, factory, what, overrides, callerPlace()),
    create: (what: unknown, overrides: unknown = {}) => create(connector, factory, what, overrides, callerPlace()),
    createMany: (what: unknown, count: unknown, overrides: unknown = {}) =>
      createMany(connector, factory, what, count, overrides, callerPlace()),
    attributes: (name: string) => attributes(connector, name),
    identify: (name: string) => identify(connector, name),
    nameOf: (entity: object) => nameOf(connector, entity),
    check: () => check(connector),
    begin: () => scopes.begin(),
    rollback: () => scopes.rollback(),
    isolate: (work: () => unknown) => scopes.isolate(work),
    committed: (work: () => unknown, options?: unknown) =>
      factory.forgetting(() => committed(connector, work, options)),
    clear: async (...entities: unknown[]) => {
      await clear(connector, entities);
      if (entities.length === 0) factory.forget();
    },
    close: () => connector.close(),
  } satisfies Record<keyof Fixtures, unknown>;
  const internals: Internals = {
    options,
    library,
    connector,
    scopes,
    clear: (entities) => clear(connector, entities),
    trace,
  };
  return Object.assign(fixtures as unknown as Fixtures<Names>, { [INTERNALS]: internals });
}
