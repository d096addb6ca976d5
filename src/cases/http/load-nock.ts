import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import type Nock from 'nock';
import { FixtureError, messageOf, type Place } from '../../support/errors';
import { useFreshSockets } from './fresh-sockets';

export interface ActiveNock {
  readonly nock: typeof Nock;
  /** Takes nock's patches off again, unless someone else relies on them. */
  release(): void;
}

export function loadNock(place: Place): ActiveNock {
  const [request, fetch] = [http.ClientRequest, globalThis.fetch];
  const nock = requireNock(place);
  if (!nock.isActive()) nock.activate();
  const wasOff = http.ClientRequest !== request || globalThis.fetch !== fetch;
  const watchesSockets = wasOff && http.ClientRequest === request;
  const putSocketsBack = watchesSockets ? useFreshSockets() : undefined;
  // Without this, `import { request } from 'node:http'` would keep the real function.
  syncBuiltinESMExports();
  return {
    nock,
    release() {
      if (!wasOff || nock.activeMocks().length > 0) return;
      nock.cleanAll();
      nock.restore();
      putSocketsBack?.();
      syncBuiltinESMExports();
    },
  };
}

/* eslint-disable @typescript-eslint/no-require-imports -- an optional peer, and import() does not work in Jest */

/** Before 14, nock does not see fetch. 15 is an ES module, which neither Jest nor every Node can require. */
function requireNock(place: Place): typeof Nock {
  let problem = 'an older version is installed.';
  let cause: NodeJS.ErrnoException | undefined;
  try {
    if (!isBefore14()) {
      const loaded = require('nock') as typeof Nock & { default?: typeof Nock };
      return loaded.default ?? loaded;
    }
  } catch (error) {
    cause = error as NodeJS.ErrnoException;
    problem = cause.code === 'MODULE_NOT_FOUND' ? 'it is not installed.' : `it cannot be loaded: ${messageOf(cause)}`;
  }
  const hints = ['Run: npm install --save-dev nock@14', 'Version 15 works too, on Node 22 or later and outside Jest.'];
  throw new FixtureError('MISSING_PACKAGE', `HTTP stubs need nock 14 or 15, but ${problem}`, { place, cause, hints });
}

function isBefore14(): boolean {
  try {
    return parseInt((require('nock/package.json') as { version: string }).version) < 14;
  } catch {
    // Later versions do not export that file.
    return false;
  }
}
