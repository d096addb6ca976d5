import { inspect } from 'node:util';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { wordsOf } from '../../model/looks-secret';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { valueSlots } from '../records/fields-of';
import type { Item } from '../rows/graph';
import type { Workspace } from '../workspace';
import { mapTexts } from './cell-texts';
import { mayBeSecret } from './may-be-secret';
import { nameOf } from './policy';
import { type BuiltIn, fits, STAND_IN } from './stand-ins';

const EMAIL_NAME = /(^|_)e_?mails?(_address(es)?)?$/;
const PERSON_NAME = /(^|_)((first|last|middle|given|family|full|maiden|legal|real|sur|fore|nick|user|contact)_?name)$/;
const OTHER_NAME =
  /(^|_)((tele|cell|mobile_?)?phones?(_(number|no))?|mobile(_(number|no))?|tel|fax|msisdn|address(_line)?|street|zip(_?code)?|post(al)?_?code|birth_?(date|day|place)|(date|place)_of_birth|born(_(on|at))?|dob|ip(_addr(ess)?)?|passport|latitude|longitude|gender|nationality|salary|diagnosis)$/;
const PERSON =
  /(^|_)(user|person|people|customer|client|member|employee|patient|student|contact|author|profile|guest|subscriber|candidate|driver)s?$/;
const EMAIL = /[\w.+-]@[\w-]+\.\w/;
/** How many rows of an entity are looked into. Column names need none. */
const SAMPLE = 200;

/** Notes on the columns that look personal or secret and are written as they are, with the settings to hide them. */
export function exposureNotes(items: readonly Item[], workspace: Workspace): string[] {
  const { policy } = workspace;
  const [personal, secret] = [new Map<string, string>(), new Map<string, string>()];
  const seen = new Map<Column, number>();
  for (const item of items) {
    if (item.fixture && !item.isCopy && !item.before) continue;
    const { entity, clean } = item;
    for (const { column } of valueSlots(item, workspace)) {
      const cell = clean[column.index] as ExactValue | undefined;
      const count = seen.get(column) ?? 0;
      if (!cell || count >= SAMPLE || policy.of(entity, column) || policy.keeps(column)) continue;
      const isSecret = mayBeSecret(item, column, cell);
      const rule = isSecret ? 'mask' : (byName(entity, column) ?? byContent(column, cell));
      const setting = rule && settingFor(rule, column);
      seen.set(column, setting ? SAMPLE : count + 1);
      if (setting) (isSecret ? secret : personal).set(nameOf({ entity, column }), setting);
    }
  }
  return [...noteOn(personal, 'look personal'), ...noteOn(secret, 'may hold secrets')];
}

function noteOn(lines: ReadonlyMap<string, string>, what: string): string[] {
  if (lines.size === 0) return [];
  const settings = [...lines].map(([name, setting]) => `'${name}': ${setting}`).join(', ');
  return [
    `These columns ${what}, and have no sanitiser: ${[...lines.keys()].join(', ')}. ` +
      `To hide them, set capture: { sanitize: { ${settings} } }. To keep one, give it false.`,
  ];
}

/** The code of a sanitiser that fits the column. A flag such as `mobile` needs none. */
function settingFor(rule: BuiltIn, column: Column): string | undefined {
  const { kind, name, enumValues } = column.type;
  if (fits('mask', column)) return `'${fits(rule, column) ? rule : 'mask'}'`;
  if (kind === 'boolean') return undefined;
  if (enumValues) return `() => ${inspect(enumValues[0])}`;
  return /^(inet4?|cidr)$/.test(name) ? "() => '192.0.2.1'" : '() => null';
}

function byName(entity: Entity, { path, name, type }: Column): BuiltIn | undefined {
  if (type.kind === 'uuid' || (type.kind === 'integer' && type.bits <= 8)) return undefined;
  if (/^(display_)?name$/.test(wordsOf(path)) && PERSON.test(wordsOf(entity.name))) return 'name';
  return ruleForName(path) ?? ruleForName(name);
}

function ruleForName(name: string): BuiltIn | undefined {
  const words = wordsOf(name);
  return EMAIL_NAME.test(words)
    ? 'email'
    : PERSON_NAME.test(words)
      ? 'name'
      : OTHER_NAME.test(words)
        ? 'mask'
        : undefined;
}

/** An address in any text, or a personal key in JSON. */
function byContent(column: Column, cell: ExactValue): BuiltIn | undefined {
  let rule: BuiltIn | undefined;
  mapTexts(column, cell, ({ text, kind }) => {
    if (kind === 'key' && ruleForName(text)) rule = 'mask';
    else if (EMAIL.test(text.replace(STAND_IN, ''))) rule ??= /\s/.test(text) ? 'mask' : 'email';
    return text;
  });
  return rule;
}
