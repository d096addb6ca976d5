import { METHODS } from 'node:http';
import type { Node } from '../../read/node';
import { suggest } from '../../support/suggest';
import { inTurn } from '../in-turn';
import { invalidCase, itemsOf, Settings, textIn } from '../settings';
import type { CheckedEntry } from '../checked-entry';
import { readAddress } from './address';
import { requestMatcher } from './request-matcher';
import { readResponse } from './response';
import { addStub } from './router';

const keys = ['url', 'uri', 'method', 'query', 'headers', 'body', 'basic_auth', 'response', 'responses'];

/** A `url`, what else a request must have, and the responses to give. */
export function httpEntry(node: Node): CheckedEntry {
  const entry = new Settings(node, 'An HTTP stub', keys);
  const url = entry.needOne('url', 'uri');
  const address = readAddress(url.value, url.key);
  const method = readMethod(entry.get('method'));
  const given = entry.needOne('response', 'responses');
  const responses = itemsOf(given.value).map(readResponse);
  if (responses.length === 0) throw invalidCase(given, `"${given.key}" is empty.`, 'For example: { status: 204 }');
  const stub = {
    place: entry,
    address,
    method,
    score: requestMatcher(entry, address, method),
    next: inTurn(responses),
  };
  return (applying) => applying.onEnd(addStub(stub));
}

function readMethod(node: Node | undefined): string | undefined {
  const method = node ? textIn(node, 'method').toUpperCase() : 'ANY';
  if (method === 'ANY') return undefined;
  if (METHODS.includes(method)) return method;
  throw invalidCase(node!, `"${method}" is not an HTTP method.`, suggest(method, METHODS, 'methods'));
}
