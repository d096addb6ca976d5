import http from 'node:http';
import { syncBuiltinESMExports } from 'node:module';
import type Nock from 'nock';
import { FixtureError, messageOf, type Place } from '../../support/errors';

export interface ActiveNock {
  readonly nock: typeof Nock;
  /** Takes nock's patches off again, unless someone else relies on them. */
  release(): void;
}

export function loadNock(place: Place): ActiveNock {
  const before = http.ClientRequest;
  const nock = requireNock(place);
  if (!nock.isActive()) nock.activate();
  const wasOff = http.ClientRequest !== before;
  // Without this, `import { request } from 'node:http'` would keep the real function.
  syncBuiltinESMExports();
  return {
    nock,
    release() {
      if (!wasOff || nock.activeMocks().length > 0) return;
      nock.cleanAll();
      nock.restore();
      syncBuiltinESMExports();
    },
  };
}

/** Before 14, nock does not see fetch. After it, nock has another interface and does not load in Jest. */
function requireNock(place: Place): typeof Nock {
  let problem = 'another version is installed.';
  let cause: NodeJS.ErrnoException | undefined;
  try {
    /* eslint-disable @typescript-eslint/no-require-imports -- an optional peer, and import() does not work in Jest */
    const { version } = require('nock/package.json') as { version: string };
    if (parseInt(version) === 14) return require('nock') as typeof Nock;
    /* eslint-enable @typescript-eslint/no-require-imports */
  } catch (error) {
    cause = error as NodeJS.ErrnoException;
    if (cause.code === 'MODULE_NOT_FOUND') problem = 'it is not installed.';
    else if (cause.code !== 'ERR_PACKAGE_PATH_NOT_EXPORTED') problem = `it cannot be loaded: ${messageOf(cause)}`;
  }
  const hints = ['Run: npm install --save-dev nock@14'];
  throw new FixtureError('MISSING_PACKAGE', `HTTP stubs need nock 14, but ${problem}`, { place, cause, hints });
}
