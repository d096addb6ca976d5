import { isRegExp } from 'node:util/types';
import type { Interceptor, Scope } from 'nock';
import { at, FixtureError, type Place } from '../../support/errors';
import { closest } from '../closeness';
import { isLocal, type Address } from './address';
import { loadNock, type ActiveNock } from './load-nock';
import { hasPath, type StubRequest } from './request-matcher';
import type { StubResponse } from './response';

interface HttpStub {
  readonly place: Place;
  readonly address: Address;
  readonly method: string | undefined;
  score(request: StubRequest): number;
  next(): StubResponse;
}

const usualMethods = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];

// nock patches HTTP for the whole process, so this state is shared by all scopes.
const stubs: HttpStub[] = [];
let interceptors: Interceptor[] = [];
let active: ActiveNock | undefined;

/** Starts to answer a stub's requests, and gives the function that stops it. */
export function addStub(stub: HttpStub): () => void {
  active ??= loadNock(stub.place);
  stubs.push(stub);
  route(active);
  return () => {
    stubs.splice(stubs.indexOf(stub), 1);
    route(active!);
    if (stubs.length > 0) return;
    active!.release();
    active = undefined;
  };
}

/** nock only hands the requests over. It takes the first stub that fits, and we want the closest. */
function route({ nock }: ActiveNock): void {
  for (const interceptor of interceptors) nock.removeInterceptor(interceptor);
  interceptors = [];
  for (const origin of new Set(stubs.flatMap(({ address }) => address.origins))) {
    // A local server may be the application's own, so only the stubbed paths are taken from it.
    const takes = (path: string): boolean =>
      !isLocal(origin) || stubsAt(origin).some((stub) => isAbout(stub, origin + path));
    intercept(nock(origin, { allowUnmocked: true }), takes);
  }
  if (stubs.some(({ address }) => address.origins.length === 0)) {
    intercept(nock('http://any-host.invalid', { filteringScope: (origin) => !isLocal(origin) }), () => true);
  }
}

function intercept(scope: Scope, takes: (path: string) => boolean): void {
  // nock gives the reply a body that it has parsed. Its text comes with this event, just before.
  const bodies = new WeakMap<object, string>();
  scope.persist().on('request', (request: object, _: unknown, body: string) => bodies.set(request, body));
  for (const method of new Set([...usualMethods, ...stubs.flatMap((stub) => stub.method ?? [])])) {
    const interceptor = scope.intercept(takes, method).optionally();
    interceptors.push(interceptor);
    // nock 14 passes a path, and 15 a Request. To both, a second parameter would ask for a callback.
    interceptor.reply(function (given: string | Request) {
      const request = typeof given === 'string' ? this.req : given;
      const target =
        typeof given === 'string'
          ? targetOf(this.req, given)
          : { url: new URL(given.url), headers: Object.fromEntries(given.headers) };
      // A promise, since nock turns a rejection into the request's error and lets a throw escape.
      return Promise.resolve({ method, ...target, body: bodies.get(request)! }).then(answer);
    });
  }
}

function targetOf(request: object, path: string): Pick<StubRequest, 'url' | 'headers'> {
  const { headers, options } = request as Pick<StubRequest, 'headers'> & { options: Record<string, string> };
  return { url: new URL(`${options.proto}://${options.hostname}:${options.port}${path}`), headers };
}

function stubsAt(origin: string): HttpStub[] {
  return stubs.filter(({ address: { origins } }) => (origins.length > 0 ? origins.includes(origin) : !isLocal(origin)));
}

/** nock asks without the query, so a pattern is tried up to its `\?` too. */
function isAbout({ address }: HttpStub, href: string): boolean {
  const { url } = address;
  if (hasPath(address, new URL(href))) return true;
  if (!isRegExp(url) || !url.source.includes('\\?')) return false;
  try {
    return new RegExp(`${url.source.split('\\?', 1)[0]}($|\\?)`, url.flags).test(href);
  } catch {
    return true;
  }
}

function answer(request: StubRequest): [number, Buffer, string[]] {
  const candidates = stubsAt(request.url.origin);
  const stub = closest(candidates, (each) => each.score(request));
  if (stub) {
    const { status, body, headers } = stub.next();
    return [status, body, [...headers]];
  }
  const body = request.body.slice(0, 500);
  throw new FixtureError('UNMATCHED_CALL', `No stub matches the request ${request.method} ${request.url.href}`, {
    place: candidates.at(-1)?.place,
    hints: [
      `Its headers: ${Object.entries(request.headers).map(shownHeader).join(', ')}`,
      body && `Its body: ${body}`,
      ...candidates.map(
        ({ method, address, place }) => `Stubbed: ${method ?? 'any'} ${String(address.url)} at ${at(place)}`,
      ),
    ],
  });
}

function shownHeader([name, value]: [string, unknown]): string {
  return `${name}: ${/auth|cookie|key|token|secret/.test(name) ? '(hidden)' : String(value)}`;
}
