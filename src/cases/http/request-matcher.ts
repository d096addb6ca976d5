import { isUtf8 } from 'node:buffer';
import { parse } from 'node:querystring';
import { isRegExp, isUint8Array } from 'node:util/types';
import type { Node } from '../../read/node';
import { asTyped } from '../../read/to-data';
import { closeness, NO_MATCH } from '../closeness';
import { entriesOf, Settings, textIn } from '../settings';
import type { Address } from './address';
import { contentOf } from './response';

export interface StubRequest {
  readonly method: string;
  readonly url: URL;
  readonly headers: Readonly<Record<string, unknown>>;
  /** In hexadecimal if it is not UTF-8. */
  readonly body: string;
}

/** Whether a URL is the stub's, whatever its query. */
export function hasPath({ url }: Address, actual: URL): boolean {
  const path = actual.origin + actual.pathname;
  return isRegExp(url) ? path.search(url) !== -1 : path === url.origin + url.pathname;
}

/** Scores a request by how much of it the entry spells out. */
export function requestMatcher(entry: Settings, address: Address, method?: string): (request: StubRequest) => number {
  const { url } = address;
  const query = { ...(isRegExp(url) ? {} : parse(url.search.slice(1))), ...textsOf(entry, 'query') };
  const headers = Object.fromEntries(
    Object.entries(textsOf(entry, 'headers')).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const auth = entry.get('basic_auth');
  if (auth) headers.authorization = basicAuth(auth);
  const body = entry.get('body');
  const scoreBody = body ? bodyMatcher(body) : () => 0;

  return (request) => {
    const actualQuery = parse(request.url.search.slice(1));
    const fitsUrl = isRegExp(url)
      ? hasPath(address, request.url) || request.url.href.search(url) !== -1
      : hasPath(address, request.url) && Object.keys(actualQuery).every((key) => Object.hasOwn(query, key));
    if (!fitsUrl || (method && method !== request.method)) return NO_MATCH;
    const parts = closeness(query, actualQuery, true) + closeness(headers, request.headers, true) + scoreBody(request);
    return parts + (isRegExp(url) ? 1 : 2) + (method ? 1 : 0);
  };
}

function textsOf(entry: Settings, name: string): Record<string, unknown> {
  return Object.fromEntries(
    entriesOf(entry.get(name), `"${name}"`).map(({ key, value }) => [key, asTyped(value) ?? '']),
  );
}

function basicAuth(node: Node): string {
  const auth = new Settings(node, '"basic_auth"', ['user', 'username', 'password', 'pass']);
  const password = auth.one('password', 'pass');
  const pair = `${textIn(auth.needOne('user', 'username').value, 'user')}:${password ? textIn(password.value, 'password') : ''}`;
  return `Basic ${Buffer.from(pair).toString('base64')}`;
}

function bodyMatcher(node: Node): (request: StubRequest) => number {
  const content = contentOf(node) ?? '';
  const expected = isUint8Array(content) ? Buffer.from(content).toString(isUtf8(content) ? 'utf8' : 'hex') : content;
  if (typeof expected === 'string' || isRegExp(expected)) return ({ body }) => closeness(expected, body);
  const fields = asTyped(node);
  return ({ body: text, headers }) => {
    try {
      return closeness(expected, JSON.parse(text));
    } catch {
      const isForm = String(headers['content-type']).includes('x-www-form-urlencoded');
      return isForm ? closeness(fields, parse(text), true) : closeness(expected, text);
    }
  };
}
