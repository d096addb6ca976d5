import { basename } from 'node:path';
import { parseFileName } from '../../read/file-name';
import { readBytes } from '../../read/read-text';
import type { FixtureFile } from '../../read/record-set';
import { inline, type Style } from '../to-yaml';
import { type Decoded, decoded } from './encoding';
import { type Outline, outlineOf, type Part } from './outline';
import { TextEdits } from './text-edits';

/** A fixture file that is open for editing. */
export class TextFile {
  /** Missing for a format that is only read, and where a template gives the file its shape. */
  readonly outline: Outline | undefined;
  readonly style: Style;
  readonly edits: TextEdits;
  readonly content: Decoded;

  /** `bytes` is what the file holds now, or `undefined` for one that does not exist yet. */
  constructor(
    readonly origin: FixtureFile,
    readonly bytes: Buffer | undefined,
  ) {
    this.content = decoded(bytes ?? Buffer.alloc(0), origin.file);
    const { text, isLegacy } = this.content;
    const { format } = parseFileName(basename(origin.absolutePath));
    this.outline = format === 'yaml' || format === 'json' ? outlineOf(text) : undefined;
    this.style = {
      ascii: isLegacy,
      json: format === 'json',
      step: /^[^\s#].*:(?:\r\n?|\n)( {2,8})\w/m.exec(text)?.[1],
    };
    this.edits = new TextEdits(text, this.style);
  }

  static open(origin: FixtureFile): TextFile {
    return new TextFile(origin, readBytes(origin));
  }

  /** Why a value cannot be replaced, if it cannot. */
  obstacleTo(part: Part): string | undefined {
    if (this.hasTag(part, /<%(?!%)/)) return 'it comes from a template tag';
    const alias = this.within(part).some(({ kind }) => kind === 'alias');
    return alias ? 'it comes from an anchor' : this.sharing(this.within(part));
  }

  /** Why nothing inside a part can change, if nothing can. */
  obstacleInside(part: Part): string | undefined {
    if (part.kind === 'alias') return 'it comes from an anchor';
    if (this.hasTag(part, part.kind === 'scalar' ? /<%(?!%)/ : /<%(?![%=#])/)) return 'a template writes part of it';
    const around: Part[] = [];
    for (let each: Part | undefined = part; each; each = each.parent) around.push(each);
    return this.sharing(around);
  }

  /** Why a part cannot be taken out whole, if it cannot. */
  obstacleToRemoving(part: Part): string | undefined {
    if (this.hasTag(part, /<%(?![%=#])/)) return 'a template writes part of it';
    const sharesLine = !part.parent!.isFlow && this.edits.before(part).trim() !== '';
    return sharesLine ? 'it shares its line with the start of a list item' : this.sharing(this.within(part));
  }

  /** JSON has no tags. */
  canHold(value: unknown): boolean {
    return !this.style.json || !inline(value, this.style).startsWith('!');
  }

  private hasTag({ start, end }: Part, pattern: RegExp): boolean {
    return pattern.test(this.content.text.slice(start, end));
  }

  private within(part: Part): Part[] {
    return [part, ...part.children.flatMap((child) => this.within(child))];
  }

  private sharing(parts: readonly Part[]): string | undefined {
    const shared = parts.find(({ anchor }) => anchor !== undefined && this.outline!.usedAnchors.has(anchor));
    return shared && `other records take it from the anchor &${shared.anchor}`;
  }
}
