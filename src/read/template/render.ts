import { dirname, extname, resolve } from 'node:path';
import { existsSync } from 'node:fs';
import { FixtureError, type Place } from '../../support/errors';
import { shownPath } from '../file-name';
import { figure, limitExceeded, limits } from '../limits';
import { readText } from '../read-text';
import type { TemplateContext } from '../record-set';
import { Source } from '../source';
import type { SourceFile } from '../read-text';
import { compile, type Template } from './compile';
import { Output } from './output';
import { newlinesIn, type Token } from './scan';
import { isThenable, Slots, tooMuchOutput, type ValueTag } from './slots';
import { snapshot } from './snapshot';
import { runtimeError } from './template-error';
import { timeHelpers } from './time-helpers';
import { endsWithin } from './time-limit';

export interface RenderOptions {
  /** Keeps each tag's value as the same object. By default it is copied when the tag runs. */
  readonly sameObjects?: boolean;
  readonly seconds?: number;
}

type Scope = Record<string, unknown>;

/** Runs a file's tags. */
export function render(file: SourceFile, context: TemplateContext, options: RenderOptions = {}): Source {
  const { seconds = limits.templateSeconds } = options;
  const run = new Run(file, options);
  const template = compile(file);
  const output = new Output();
  const scope = { ...timeHelpers(context.now), identify: context.identify, ...context.locals };
  if (!endsWithin(seconds, () => run.write(template, scope, output, 0))) {
    const summary = `The template is still running after ${seconds} seconds.`;
    throw limitExceeded(run.place(), summary, 'Look for a loop that never ends, or move slow work into "locals".');
  }
  return new Source(file, output, run.slots);
}

/** What `include` gives: text, which remembers the lines that it came from until a string method changes it. */
class Included extends String {
  constructor(readonly output: Output) {
    super(output.text());
  }
}

/** One file's template pass, with all that it includes. */
class Run {
  readonly slots = new Slots();
  private readonly included = new Map<string, Template>();
  private readonly placed = new WeakSet<FixtureError>();
  private token: Token = { kind: 'text', text: '', line: 1 };
  private characters = 0;
  private lines = 0;

  constructor(
    private file: SourceFile,
    private readonly options: RenderOptions,
  ) {}

  place(): Place {
    return { file: this.file.file, line: this.token.line };
  }

  write(template: Template, given: Scope, output: Output, depth: number): void {
    const { file, tokens } = template;
    const tags: ValueTag[] = [];
    const at = (index: number): Token => {
      this.file = file;
      return (this.token = tokens[index]!);
    };
    const write = (text: string, step: 0 | 1): void => output.write(this.counted(text), file, this.token.line, step);
    const include = (path: unknown, more?: Scope): Included => this.include(file, path, { ...given, ...more }, depth);
    const scope = { include, ...given };
    try {
      template.run(scope, {
        at,
        text: (index) => write(at(index).text, 1),
        value: (index, value) => {
          const { line, text } = at(index);
          write(this.slots.add(this.kept(value), (tags[index] ??= { file: file.file, line, code: text.trim() })), 0);
        },
        raw: (index, value) => {
          at(index);
          if (isThenable(value)) {
            value.then(undefined, () => undefined);
            throw new Error('<%- %> cannot wait for a promise. Use <%= %>.');
          }
          if (value instanceof Included) output.append(this.countedOutput(value));
          else write(String((value as string | undefined) ?? ''), 0);
        },
      });
    } catch (cause) {
      if (cause instanceof FixtureError && this.placed.has(cause)) throw cause;
      throw this.own(runtimeError(this.file, this.token, Object.keys(scope), cause));
    }
  }

  private include(from: SourceFile, path: unknown, scope: Scope, depth: number): Included {
    if (typeof path !== 'string') throw new Error("include takes a path, as in include('files/address.yml').");
    if (depth >= limits.includeDepth) {
      const summary = `Includes nest more than ${limits.includeDepth} deep.`;
      throw this.own(limitExceeded(this.place(), summary, 'Look for a file that includes itself.'));
    }
    const { file, token } = this;
    const output = new Output();
    this.write(this.templateAt(resolve(dirname(from.absolutePath), path)), scope, output, depth + 1);
    [this.file, this.token] = [file, token];
    return new Included(output);
  }

  private templateAt(path: string): Template {
    let template = this.included.get(path);
    if (template) return template;
    const absolutePath = extname(path) === '' && existsSync(`${path}.ejs`) ? `${path}.ejs` : path;
    const origin = { absolutePath, file: shownPath(absolutePath) };
    try {
      template = compile({ ...origin, text: readText(origin, this.place()) });
    } catch (error) {
      throw error instanceof FixtureError ? this.own(error) : error;
    }
    this.included.set(path, template);
    return template;
  }

  private kept(value: unknown): unknown {
    if (typeof value !== 'string' && !(value instanceof Included)) {
      return this.options.sameObjects ? value : snapshot(value, () => this.count(16, 0));
    }
    const text = this.slots.fill(value.toString());
    this.count(text.length, 0);
    return text;
  }

  private counted(text: string): string {
    this.count(text.length, newlinesIn(text));
    return text;
  }

  private countedOutput(included: Included): Output {
    this.count(included.length, included.output.lines.length - 1);
    return included.output;
  }

  private count(characters: number, lines: number): void {
    // Each write costs memory of its own, however short it is.
    this.characters += Math.max(characters, 8);
    this.lines += lines;
    if (this.characters > limits.templateCharacters) throw this.own(tooMuchOutput(this.place()));
    if (this.lines <= limits.pieces) return;
    const summary = `The template writes more than ${figure(limits.pieces)} lines.`;
    throw this.own(limitExceeded(this.place(), summary, 'Look for a loop that never ends, or split the file.'));
  }

  /** Marks an error that has its place, so that the templates around it pass it on unchanged. */
  private own(error: FixtureError): FixtureError {
    this.placed.add(error);
    return error;
  }
}
