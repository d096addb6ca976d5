import { randomInt } from 'node:crypto';
import { isDate, isPromise, isUint8Array } from 'node:util/types';
import { FixtureError, messageOf, type Place } from '../../support/errors';
import { limitExceeded, limits } from '../limits';
import { isPlainObject } from '../../support/plain-object';

/** An `<%= %>` tag. */
export interface ValueTag extends Place {
  readonly code: string;
}

/**
 * The values of `<%= %>` tags. The parser sees only a placeholder for each, so a value is never read as syntax.
 * Placeholders start with a random number, which no user's text can hold by design or by chance.
 */
export class Slots {
  private readonly mark = `\uE000${randomInt(1e13, 1e14)}`;
  private readonly pattern = new RegExp(`${this.mark}\\d+\uE001`, 'g');
  private readonly values: unknown[] = [];
  private readonly tags: ValueTag[] = [];
  private filledCharacters = 0;

  /** Keeps a value and gives its placeholder. */
  add(value: unknown, tag: ValueTag): string {
    this.tags.push(tag);
    // A rejection is reported by `settle`, which a template that fails later never reaches.
    if (isPromise(value)) value.catch(() => undefined);
    return `${this.mark}${this.values.push(value) - 1}\uE001`;
  }

  /** Replaces each promise by its result. */
  async settle(): Promise<void> {
    for (let index = 0; index < this.values.length; index++) {
      if (!isThenable(this.values[index])) continue;
      try {
        this.values[index] = await this.values[index];
      } catch (cause) {
        throw tagError(this.tags[index]!, `failed: ${messageOf(cause)}`, undefined, cause);
      }
    }
  }

  areIn(text: string): boolean {
    return text.includes(this.mark);
  }

  isWhole(text: string): boolean {
    return text.startsWith(this.mark) && text.indexOf('\uE001') === text.length - 1;
  }

  valueOf(placeholder: string): unknown {
    const value = this.values[this.indexOf(placeholder)];
    if (value !== undefined) return value;
    const tag = this.tags[this.indexOf(placeholder)]!;
    throw tagError(tag, 'gives undefined.', 'Check the name: templates are JavaScript. For NULL, give null.');
  }

  fill(text: string): string {
    return this.areIn(text) ? text.replace(this.pattern, (placeholder) => this.textOf(placeholder)) : text;
  }

  /** For messages: the text with each tag as the user wrote it. */
  show(text: string): string {
    return text.replace(this.pattern, (placeholder) => `<%= ${this.tags[this.indexOf(placeholder)]!.code} %>`);
  }

  private indexOf(placeholder: string): number {
    return Number(placeholder.slice(this.mark.length, -1));
  }

  private textOf(placeholder: string): string {
    const tag = this.tags[this.indexOf(placeholder)]!;
    const value = this.valueOf(placeholder);
    let text: string;
    try {
      text = asText(value);
    } catch (cause) {
      throw tagError(tag, `cannot be part of a text: ${messageOf(cause)}`, undefined, cause);
    }
    this.filledCharacters += text.length;
    // Twice the limit, since a text with `$LABEL` is filled both whole and in parts.
    if (this.filledCharacters > 2 * limits.templateCharacters) throw tooMuchOutput(tag);
    return text;
  }
}

export function tooMuchOutput(place: Place): FixtureError {
  const summary = `The template writes more than ${limits.templateCharacters / 2 ** 20} MB.`;
  return limitExceeded(place, summary, 'Look for a loop that never ends, or split the file.');
}

function asText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (value === null) return '';
  if (isDate(value)) return value.toISOString();
  if (typeof value === 'function') throw new Error('it is a function. Call it.');
  if (isThenable(value)) throw new Error('it is a promise.');
  if (isUint8Array(value)) throw new Error("it is binary. Choose an encoding, as in .toString('base64').");
  const text = Array.isArray(value) || isPlainObject(value) ? undefined : String(value);
  return text === undefined || text === '[object Object]' ? JSON.stringify(value) : text;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

function tagError(tag: ValueTag, what: string, hint?: string, cause?: unknown): FixtureError {
  return new FixtureError('TEMPLATE_ERROR', `<%= ${tag.code} %> ${what}`, { place: tag, hints: [hint], cause });
}
