import { isRegExp } from 'node:util/types';
import { messageOf } from '../../support/errors';
import type { Node } from '../../read/node';
import { invalidCase, textIn } from '../settings';

/** The URLs that a stub is for. */
export interface Address {
  readonly url: URL | RegExp;
  /** Empty for a pattern that names no host, which is then for every host that is not local. */
  readonly origins: readonly string[];
}

/** Where the application's own server, or a service beside it, may be: loopback, and names with no dot. */
export function isLocal(origin: string): boolean {
  return /^(127\.[\d.]+|0\.0\.0\.0|[^.]*|.*\.localhost)$/.test(origin.replace(/^\w+:\/\/|:\d+$/g, ''));
}

export function readAddress(node: Node, key: string): Address {
  const given = node.kind === 'value' ? node.value : undefined;
  if (isRegExp(given)) return patternAddress(given, node);
  const text = given instanceof URL ? given.href : textIn(node, key);
  const [, source, flags] = /^\/(.+)\/([isu]*)$/s.exec(text) ?? [];
  if (source !== undefined) return patternAddress(compile(source, flags, node), node);
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw invalidCase(node, `"${key}" must start with http:// or https://, or be a /pattern/.`);
  }
  const url = new URL(text);
  if (url.username || url.password) throw invalidCase(node, 'Give the user and password in "basic_auth".');
  return { url, origins: [url.origin] };
}

function compile(source: string, flags: string | undefined, node: Node): RegExp {
  try {
    return new RegExp(source, flags);
  } catch (error) {
    throw invalidCase(node, messageOf(error));
  }
}

function patternAddress(url: RegExp, node: Node): Address {
  const plain = url.source.replace(/\\([./:-])/g, '$1');
  const host = /^\^?(?:(?:https?\??)?:\/\/|(?=localhost|127\.))([\w.-]+(?::\d+)?)(?:\/|\$?$)/.exec(plain)?.[1];
  const origins = ['http', 'https'].map((scheme) => `${scheme}://${host}`);
  // With alternatives, or with nothing after it, what looks like the host may be only one of several.
  const isSure = !plain.replace(/\([^()]*\)/g, '').includes('|');
  if (host && isSure && URL.canParse(origins[0]!) && (isLocal(host) || plain.includes(`${host}/`))) {
    return { url, origins: origins.map((origin) => new URL(origin).origin) };
  }
  if (!/localhost|127\.0\.0\.1/.test(plain)) return { url, origins: [] };
  throw invalidCase(
    node,
    'A pattern for a local server must start with its host and port, written out.',
    "That keeps it away from the application's own server. For example: /localhost:4000/users/\\d+/",
  );
}
