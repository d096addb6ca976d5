import { validateHeaderName, validateHeaderValue } from 'node:http';
import { isUint8Array } from 'node:util/types';
import { messageOf } from '../../support/errors';
import type { Node } from '../../read/node';
import { isNull } from '../../read/open-value';
import { caseData } from '../case-file';
import { entriesOf, invalidCase, itemsOf, Settings, textIn } from '../settings';

export interface StubResponse {
  readonly status: number;
  /** Names and values in turn, as in Node's `rawHeaders`. */
  readonly headers: readonly string[];
  readonly body: Buffer;
  readonly repeat: number;
}

export function readResponse(node: Node): StubResponse {
  const response = new Settings(node, 'A response', ['status', 'headers', 'body', 'repeat']);
  const headers = entriesOf(response.get('headers'), '"headers"').flatMap(({ key, value }) =>
    itemsOf(value).flatMap((item) => header(key, item)),
  );
  const given = response.get('body');
  const body = given && !isNull(given) ? contentOf(given) : '';
  const isJson = typeof body !== 'string' && !isUint8Array(body);
  if (isJson && !headers.some((name, index) => index % 2 === 0 && name.toLowerCase() === 'content-type')) {
    headers.push('Content-Type', 'application/json');
  }
  return {
    status: response.wholeNumber('status', 200, 200, 599),
    headers,
    body: Buffer.from(isJson ? toJson(body, given!) : body),
    repeat: response.wholeNumber('repeat', 1, 1),
  };
}

/** A body as bytes, as the text that was typed, or as data. */
export function contentOf(node: Node): unknown {
  if (node.kind === 'file') return node.bytes();
  return node.kind === 'scalar' ? node.text : caseData(node);
}

function header(name: string, node: Node): [string, string] {
  const value = textIn(node, name);
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
  } catch (error) {
    throw invalidCase(node, `${messageOf(error)}.`);
  }
  return [name, value];
}

function toJson(data: unknown, node: Node): string {
  // JSON.stringify cannot write a bigint, so its digits travel as marked text.
  const mark = `bigint${Math.random()}:`;
  try {
    return JSON.stringify(data, (_, value: unknown) => (typeof value === 'bigint' ? mark + value : value)).replace(
      new RegExp(`"${mark}(-?\\d+)"`, 'g'),
      '$1',
    );
  } catch (error) {
    throw invalidCase(node, `The body cannot be written as JSON: ${messageOf(error)}`);
  }
}
