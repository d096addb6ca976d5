import type { Place } from '../support/errors';
import type { ScalarNode, ValueNode } from './node';
import type { SourceFile } from './read-text';
import type { Output } from './template/output';
import type { Slots } from './template/slots';

/** A file's text after the template pass. It maps each line to the user's line, and each placeholder to its value. */
export class Source {
  readonly text: string;

  constructor(
    readonly origin: SourceFile,
    private readonly output?: Output,
    readonly slots?: Slots,
  ) {
    this.text = output ? output.text() : origin.text;
  }

  /** The file that wrote a line of `text`. Rows count from 0. */
  fileOf(row: number): SourceFile {
    return this.output?.files[row] ?? this.origin;
  }

  lineOf(row: number): number {
    return this.output ? (this.output.lines[row] ?? this.output.lines.at(-1) ?? 1) : row + 1;
  }

  placeOf(row: number): Place {
    return { file: this.fileOf(row).file, line: this.lineOf(row) };
  }

  /** A piece of `text` with each placeholder replaced by its value's text. */
  fill(text: string): string {
    return this.slots ? this.slots.fill(text) : text;
  }

  /** The node for a piece of `text`. `parts` is that piece, split at each `$LABEL`. */
  scalar(text: string, plain: boolean, file: string, line: number, parts = splitAtLabel(text)): ScalarNode | ValueNode {
    if (this.slots?.areIn(text)) {
      if (this.slots.isWhole(text)) return { kind: 'value', file, line, value: this.slots.valueOf(text) };
      [text, plain] = [this.fill(text), false];
    }
    if (!parts) return { kind: 'scalar', file, line, text, plain };
    return { kind: 'scalar', file, line, text, plain, aroundLabel: parts.map((part) => this.fill(part)) };
  }
}

function splitAtLabel(text: string): string[] | undefined {
  return text.includes('$LABEL') ? text.split('$LABEL') : undefined;
}

/** A line of a user's file as an error shows it. */
export function excerpt(file: SourceFile, line: number): string | undefined {
  const text = file.text.split('\n', line)[line - 1]?.trimEnd();
  return text ? `${line} | ${text.length > 160 ? `${text.slice(0, 160)}…` : text}` : undefined;
}
