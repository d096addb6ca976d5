import { hash } from 'node:crypto';
import { isDate } from 'node:util/types';
import type * as Ejs from 'ejs';
import { FixtureError, messageOf, type Place, warn } from '../../support/errors';
import { drawn, type ItemContext, Pointer } from '../item';
import type { Entry, Node } from '../../read/node';
import { openValue, valueNode } from '../../read/open-value';
import { timeHelpers } from '../../read/template/time-helpers';
import { toData } from '../../read/to-data';
import { lacksNumber, withCurrent } from './current';
import { hasFakerCall, withFakerCalls } from './faker-calls';
import { type Faker, privateFaker } from './faker-instance';
import type { Header } from './header';
import { rangeOf } from './range';
import { hasParameter, withParameters } from './parameters';

const WHOLE_TAG = /^<%[=-]((?!%>)[^])*%>$/;

/** Works out the values of one file's items. After `($current)`, a text is of one kind only: the first that fits. */
export class Expander {
  /** Mistakes that stop nothing, by line. */
  readonly mistakes = new Map<number, FixtureError>();
  private readonly linesWarnedOf = new Set<number>();
  private faker: Faker | undefined;
  private readonly templates = new Map<string, Ejs.TemplateFunction>();
  /** The record at hand. */
  private label = '';
  private item: readonly Entry[] = [];
  private draws = 0;
  private isSeeded = false;

  constructor(
    private readonly header: Header,
    private readonly absolutePath: string,
    private readonly context: ItemContext,
  ) {}

  fieldsOf(label: string, item: readonly Entry[]): Entry[] {
    [this.label, this.item, this.draws, this.isSeeded] = [label, item, 0, false];
    return item.map((entry) => ({ ...entry, value: this.expand(entry.value, entry.key) }));
  }

  private expand(given: Node, key: string): Node {
    const node = openValue(given);
    if (node.kind === 'list') return { ...node, items: node.items.map((item) => this.expand(item, key)) };
    if (node.kind === 'map')
      return { ...node, entries: node.entries.map((entry) => ({ ...entry, value: this.expand(entry.value, key) })) };
    const written = node.kind === 'scalar' ? node.text : node.kind === 'value' ? node.value : undefined;
    if (typeof written !== 'string') return node;
    const { file, line, tag } = node;
    try {
      const { label } = this;
      if (lacksNumber(written, label)) this.noteMissingNumber(key, node);
      const text = withCurrent(written, label);
      const replaced = hasParameter(text) ? withParameters(text, this.header.parameters) : undefined;
      if (typeof replaced === 'object') return replaced;
      const value = replaced ?? this.valueOf(text, node);
      // `$LABEL` means nothing in this format.
      if (value === written && node.kind === 'scalar')
        return node.aroundLabel ? { ...node, aroundLabel: undefined } : node;
      const result = { kind: 'value', value, file, line, tag } as const;
      if (replaced !== undefined || value instanceof Pointer || !hasFakerCall(text)) return result;
      return drawn(result, (attempt) => valueNode(this.fakedAgain(text, label, `${key}, try ${attempt}`), result));
    } catch (error) {
      if (error instanceof FixtureError) throw error;
      throw new FixtureError('TEMPLATE_ERROR', `${this.label}.${key}: ${messageOf(error)}`, {
        place: node,
        cause: error,
      });
    }
  }

  private valueOf(text: string, place: Place): unknown {
    if (text.startsWith('@')) return this.pointer(text.slice(1));
    if (hasFakerCall(text)) return withFakerCalls(text, this.seededFaker(place), this.context.now);
    return text.includes('<%') ? this.render(text, place) : text;
  }

  private pointer(text: string): Pointer {
    const [, stem, from = '0', to = 'Infinity'] = /^(.*)(?:\*|\{(\d+)\.\.(\d+)\})$/.exec(text) ?? [];
    if (stem === undefined) return new Pointer(text);
    const { lowest, highest } = rangeOf(Number(from), Number(to));
    const accepts = (label: string): boolean => {
      const number = label.startsWith(stem) ? label.slice(stem.length) : '';
      return /^\d+$/.test(number) && Number(number) >= lowest && Number(number) <= highest;
    };
    return new Pointer(text, { accepts, draw: this.seed(String(this.draws++)) });
  }

  private seededFaker(place: Place): Faker {
    const { context, header } = this;
    if (!this.faker) {
      this.faker = privateFaker(context.faker, header.locale, this.absolutePath, place);
      this.faker.setDefaultRefDate?.(context.now);
    }
    if (!this.isSeeded) this.faker.seed([this.seed('faker'), this.seed('faker, continued')]);
    this.isSeeded = true;
    return this.faker;
  }

  /** It has a seed of its own, so the item's other values stay as they are. */
  private fakedAgain(text: string, label: string, purpose: string): unknown {
    this.faker!.seed([this.seed(purpose, label), this.seed(`${purpose}, continued`, label)]);
    return withFakerCalls(text, this.faker!, this.context.now);
  }

  private noteMissingNumber(key: string, place: Place): void {
    const summary = `${this.label}.${key}: ($current) needs a label that ends in a number, such as ${this.label}1.`;
    const hints = ['It gives the text "undefined", as in typeorm-fixtures-cli.'];
    this.mistakes.set(place.line, new FixtureError('TEMPLATE_ERROR', summary, { place, hints }));
  }

  private warnOfEscaping(place: Place): void {
    if (this.linesWarnedOf.has(place.line)) return;
    this.linesWarnedOf.add(place.line);
    const summary = `${this.label} gets the text of this tag as it is, but typeorm-fixtures-cli escapes it for HTML.`;
    warn(new FixtureError('TEMPLATE_ERROR', summary, { place, hints: ['Write <%- for text that is not escaped.'] }));
  }

  /** Nothing but the record's own name goes in, so other records and the order of files change nothing. */
  private seed(purpose: string, label = this.label): number {
    return parseInt(hash('sha256', `${this.header.entity}:${label}:${purpose}`, 'hex').slice(0, 8), 16);
  }

  private render(text: string, place: Place): unknown {
    const { header, context } = this;
    let last: unknown;
    const locals = {
      ...timeHelpers(context.now),
      ...context.locals,
      name: this.label,
      entity: header.entity,
      parameters: header.parameters ? (toData(header.parameters) ?? {}) : {},
      data: toData({ kind: 'map', entries: this.item, file: '', line: 0 }),
      __show: (value: unknown) => {
        if (typeof value === 'string' && /[&<>"']/.test(value)) this.warnOfEscaping(place);
        return (last = value);
      },
    };
    let template = this.templates.get(text);
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads EJS only for those who use it
    template ??= (require('ejs') as typeof Ejs).compile(
      text.replace(/<%=([^]*?);?\s*([-_]?%>)/g, '<%- __show($1\n)$2'),
      {
        compileDebug: false,
      },
    );
    this.templates.set(text, template);
    const rendered = template(locals);
    return isDate(last) && WHOLE_TAG.test(text) ? last : rendered;
  }
}
