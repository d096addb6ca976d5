import type { Place } from '../support/errors';
import type { Node } from '../read/node';
import { textOf } from '../read/open-value';
import { readAction } from './actions';
import { caseData, type Locals } from './case-file';
import { inTurn } from './in-turn';
import { holderOf, isHolder, lookUp, type Holder } from './properties';
import { invalidCase, itemsOf, Settings, textIn } from './settings';
import type { Applying, CheckedEntry } from './checked-entry';
import { Stub } from './stub';

/** `class` or `object`, with a `chain` of names and the `actions` of its last call. */
export function methodEntry(node: Node, locals: Locals): CheckedEntry {
  const entry = new Settings(node, 'A method stub', ['class', 'object', 'chain', 'arguments', 'actions']);
  const target = entry.needOne('class', 'object');
  const name = textOf(target.value) ?? `the ${target.key}`;
  const chain = itemsOf(entry.need('chain')).flatMap((link) => textIn(link, 'chain').split('.'));
  if (chain.length === 0 || chain.includes('')) throw invalidCase(entry, '"chain" must name a method.');
  const actions = itemsOf(entry.need('actions')).map((action) => readAction(action, locals));
  if (actions.length === 0) throw invalidCase(entry, '"actions" is empty.', 'For example: actions: [{ return: 1 }]');
  const args = itemsOf(entry.get('arguments')).map(caseData);
  const rule = { place: entry, name: [name, ...chain].join('.'), arguments: args, next: inTurn(actions) };

  return (applying) => {
    const root = textOf(target.value) ? lookUp(locals, name.split('.'), target) : caseData(target.value);
    if (target.key === 'class' && typeof root !== 'function') {
      throw invalidCase(target, `${name} is not a class.`, 'Write "object" in place of "class".');
    }
    const { rules } = stubChain(root, name, chain, entry, applying);
    rules.push(rule);
    applying.onEnd(() => void rules.splice(rules.indexOf(rule), 1));
  };
}

/** Follows the chain through real objects as far as it can. From the first method on, the links are made up. */
function stubChain(value: unknown, name: string, chain: readonly string[], place: Place, applying: Applying): Stub {
  const [key, ...rest] = chain as [string, ...string[]];
  const prototype = typeof value === 'function' ? (value.prototype as Holder | undefined) : undefined;
  const isClass = prototype !== undefined && !Stub.is(value);
  if (isClass && key === 'new' && rest.length > 0 && !hasMember(value, key)) {
    return stubChain(prototype, name, rest, place, applying);
  }

  const holder = Stub.is(value) ? (value as Holder) : realHolder(value, key, name, place);
  // A getter of a class's instances cannot run without one.
  const isGetter = isPrototype(holder) && hasGetter(holder, key);
  const member = isGetter ? undefined : holder[key];
  const isObject = isHolder(member) && (typeof member !== 'function' || hasMember(member, rest[0]));
  if (rest.length > 0 && isObject && !Stub.is(member))
    return stubChain(member, `${name}.${key}`, rest, place, applying);
  if (typeof member !== 'function' && !Stub.is(holder) && !(isGetter && rest.length > 0)) {
    throw invalidCase(place, `${name}.${key} is not a method.`, 'To set a value, use a "const" entry.');
  }

  const stub = Stub.on(holder, key, place, applying);
  if (rest.length === 0) return stub;
  stub.links++;
  applying.onEnd(() => void stub.links--);
  return stubChain(stub.method, `${name}.${key}`, rest, place, applying);
}

/** For a class, itself if the member is static, and else its prototype. */
function realHolder(value: unknown, key: string, name: string, place: Place): Holder {
  if (typeof value !== 'function') return holderOf(value, key, name, place);
  if (hasMember(value, key)) return value as unknown as Holder;
  const prototype = value.prototype as Holder | undefined;
  if (prototype && key in prototype) return prototype;
  const members = Object.create(prototype ?? null, Object.getOwnPropertyDescriptors(value)) as Holder;
  const fix = 'A method that is a field, such as an arrow function, is on each instance: stub that as an "object".';
  return holderOf(members, key, name, place, fix);
}

/** Whether a function has a member of its own, beyond `call`, `name` and the like. */
function hasMember(value: unknown, key: string | undefined): boolean {
  if (key === undefined || !isHolder(value) || !(key in value)) return false;
  return !(key in Function.prototype) || (Object.hasOwn(value, key) && typeof value[key] === 'function');
}

function isPrototype(holder: Holder): boolean {
  return Object.hasOwn(holder, 'constructor') && holder.constructor?.prototype === holder;
}

function hasGetter(holder: object | null, key: string): boolean {
  if (holder === null) return false;
  const descriptor = Object.getOwnPropertyDescriptor(holder, key);
  return descriptor ? 'get' in descriptor : hasGetter(Object.getPrototypeOf(holder) as object | null, key);
}
