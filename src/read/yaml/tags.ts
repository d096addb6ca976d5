import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { FixtureError } from '../../support/errors';
import { shownPath } from '../file-name';
import type { FileNode, Node } from '../node';
import { isNull, textOf } from '../open-value';
import { readBytes, readExactText, type Origin } from '../read-text';
import { scalarText } from '../to-data';

/** `!!binary`, `!binary` and the long form are all `binary`. */
export function tagName(written: string): string {
  return written.replace(/^!<tag:yaml\.org,2002:(.*)>$|^!!?/, '$1');
}

/** Tags under which `null` and `~` are text. */
export const textTags = new Set(['', 'str', 'binary', 'file']);

/** What a tag makes of the node that it stands before. `origin` is the file that holds it. */
export function applyTag(written: string, node: Node, origin: Origin): Node {
  const tag = tagName(written);
  const { file, line } = node;
  const wrong = (needs: string): FixtureError =>
    new FixtureError('SYNTAX_ERROR', `${written} must be followed by ${needs}.`, { place: node });
  const text = textOf(node);

  switch (tag) {
    case 'raw':
      return { ...node, tag };
    case 'sql':
      if (!text?.trim()) throw wrong('an SQL expression');
      return { ...node, tag };
    case 'file':
      if (!text) throw wrong('a path');
      return fileNode(node, text, origin);
    case 'binary': {
      if (node.kind === 'value' && ArrayBuffer.isView(node.value)) return node;
      const digits = text?.replace(/\s+/g, '').replace(/==?$/, '');
      if (digits === undefined || /[^\w+/-]/.test(digits) || digits.length % 4 === 1) throw wrong('base64 text');
      return { kind: 'value', file, line, value: Buffer.from(digits, 'base64') };
    }
    case '':
    case 'str':
      if (node.kind === 'scalar') return { ...node, plain: false };
      if (text === undefined && tag === 'str') throw wrong('text');
      return text === undefined ? node : { kind: 'scalar', file, line, text, plain: false };
    case 'null':
      return { kind: 'value', file, line, value: null };
    case 'int':
    case 'float':
    case 'bool':
    case 'timestamp':
      if (node.kind === 'list' || node.kind === 'map') throw wrong('a single value');
      return node.kind === 'scalar' ? { ...node, plain: true } : node;
    case 'seq':
    case 'map':
    case 'omap':
      if (node.kind !== (tag === 'seq' ? 'list' : 'map') && !isNull(node))
        throw wrong(`a ${tag === 'map' ? tag : 'list'}`);
      return node;
    default:
      throw new FixtureError('SYNTAX_ERROR', `The tag ${written} is not known.`, {
        place: node,
        hints: ['The tags are !binary, !file, !raw, !sql and !omap. Put quotes around text that starts with "!".'],
      });
  }
}

function fileNode(node: Node, path: string, origin: Origin): FileNode {
  const place = { file: node.file, line: node.line };
  const locate = (label: string | undefined): Origin => {
    const wanted = (node.kind === 'scalar' ? scalarText(node, label) : path).replaceAll('\\', '/');
    const folder = dirname(origin.absolutePath);
    const candidates = [resolve(folder, wanted), resolve(folder, 'files', wanted)];
    const absolutePath = candidates.find((candidate) => existsSync(candidate)) ?? candidates[0]!;
    return { absolutePath, file: shownPath(absolutePath) };
  };
  return {
    kind: 'file',
    ...place,
    bytes: (label) => readBytes(locate(label), place),
    text: (label) => readExactText(locate(label), place),
  };
}
