import { messageOf } from '../../support/errors';
import { suggest } from '../../support/suggest';
import type { Faker } from './faker-instance';
import { modernArguments, spellingsOf } from './faker-names';

const CALL = /\{\{([a-z][\w.]*)(?:\((.*?)\))?\}\}/gis;

type Modules = Record<string, Record<string, unknown> | undefined>;

export function hasFakerCall(text: string): boolean {
  return text.search(CALL) !== -1;
}

/** Replaces each `{{module.method(arguments)}}`. A call that is the whole value keeps its type. */
export function withFakerCalls(text: string, faker: Faker, now: Date): unknown {
  const [first] = text.matchAll(CALL);
  if (first?.[0] === text) return call(faker, first[1]!, argumentsOf(first[2]), now);
  return text.replace(CALL, (_, name: string, list: string | undefined) =>
    String(call(faker, name, argumentsOf(list), now)),
  );
}

/** As faker reads them: JSON, or else one text. Text in single quotes, which it would misread, is taken as meant. */
function argumentsOf(list = ''): unknown[] {
  const requoted = list.replace(/'([^']*)'/g, (_, text: string) => JSON.stringify(text));
  for (const json of [list, requoted.replace(/([{,]\s*)([a-z]\w*)\s*:/gi, '$1"$2":')]) {
    try {
      return JSON.parse(`[${json}]`) as unknown[];
    } catch {
      // On to the next reading.
    }
  }
  return [list];
}

function call(faker: Faker, written: string, given: unknown[], now: Date): unknown {
  const isModern = faker.rawDefinitions !== undefined;
  const modules = faker as unknown as Modules;
  const invoke = (name: string, list: unknown[]): unknown => {
    const [module = '', method = ''] = name.split('.');
    return (modules[module]![method] as (...list: unknown[]) => unknown)(...list);
  };
  const exists = (name: string): boolean => {
    const [module = '', method = '', more] = name.split('.');
    return !more && !(method in Object.prototype) && typeof modules[module]?.[method] === 'function';
  };
  const name = spellingsOf(written).find(exists);
  try {
    if (!isModern) {
      if (name)
        return invoke(name, /^date\.(past|future|recent|soon)$/.test(name) ? [given[0], given[1] ?? now] : given);
    } else if (/^(phone\.|helpers\.replaceSymbolWithNumber)/.test(written) && typeof given[0] === 'string') {
      // Later versions have dropped formats such as "+48 ### ###".
      return given[0].replace(/[#!]/g, (mark) => String(invoke('number.int', [{ min: mark === '#' ? 0 : 2, max: 9 }])));
    } else if (name) {
      const list = modernArguments(written, name, given);
      const step = name === 'number.int' ? (list[0] as { multipleOf?: number } | undefined)?.multipleOf : undefined;
      return invoke(Number.isInteger(step ?? 1) ? name : 'number.float', list);
    }
  } catch (cause) {
    throw new Error(`faker's ${written} failed: ${messageOf(cause)}`, { cause });
  }
  return definition(faker, written);
}

/** A name that is no method may be a list in the locale, such as `company.suffix`. */
function definition(faker: Faker, written: string): string {
  for (const name of spellingsOf(written)) {
    try {
      return faker.helpers.fake?.(`{{${name}}}`) ?? faker.fake!(`{{${name}}}`);
    } catch {
      // On to the next spelling.
    }
  }
  const methods = Object.entries(faker as unknown as Modules).flatMap(([module, members]) =>
    Object.entries(Object(members) as object).flatMap(([key, member]) =>
      typeof member === 'function' ? [`${module}.${key}`] : [],
    ),
  );
  const fix = suggest(written.includes('.') ? spellingsOf(written)[0]! : written, methods, 'methods');
  throw new Error(`the installed faker has no ${written}. ${fix}`);
}
