import { createHash, createHmac, scryptSync } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { attempt } from '../../catalog/values/misfit';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Values } from '../../model/table';
import type { RowTrials } from '../hooks/row-trial';

/** Whether a row's column was made from a plain value. */
export type Check = (plain: unknown, row: Values) => boolean | Promise<boolean>;

const HASHING_PACKAGE = /[\\/]node_modules[\\/](@node-rs[\\/])?(bcrypt(js|-ts)?|argon2)[\\/]/;
const CHECKING_METHOD =
  /^(compare|check|verify|valid|match|authenticate|is|has|correct).*(pass|pwd|pin|secret)|^pass\w*(match|valid|correct)|^authenticate$/i;

/**
 * Ways to test a salted hash or a ciphertext. They are guesses, so one counts only after it has accepted what the
 * user's code makes of the value now.
 */
export function checksFor(entity: Entity, column: Column, trials: RowTrials): Check[] {
  const { index } = column;
  const asking =
    (question: (plain: string, row: Values) => unknown): Check =>
    async (plain, row) =>
      typeof plain === 'string' &&
      (await trials.ask(() => question(plain, row))) === true &&
      (await trials.ask(() => question(`not ${plain}`, row))) !== true;
  const withColumn = (row: Values): Record<string, unknown> => {
    const instance = entity.hydrate(row);
    for (const each of entity.columns.filter(({ isSelected }) => !isSelected))
      each.property?.write(instance, each.fromDatabase(row[each.index] ?? null));
    return instance;
  };
  return [
    (plain, row) =>
      isDeepStrictEqual(
        attempt(() => column.fromDatabase(row[index])),
        plain,
      ),
    ...libraryChecks(column),
    ...methodsOf(entity)
      .filter((name) => CHECKING_METHOD.test(name))
      .map((name) =>
        asking((plain, row) => {
          const instance = withColumn(row);
          return (instance[name] as (plain: string) => unknown).call(instance, plain);
        }),
      ),
    (plain, row) => typeof plain === 'string' && isSaltedDigest(plain, String(row[index])),
  ];
}

/** By the bcrypt or argon2 package that the project has loaded. */
export function libraryChecks({ index }: Column): Check[] {
  type Hasher = Partial<Record<'compare' | 'verify' | 'hash', (one: string, other: string) => unknown>>;
  const modules = Object.entries(require.cache).filter(([path]) => HASHING_PACKAGE.test(path));
  const hashers = new Set(modules.map(([, module]) => Object(module?.exports) as Hasher).filter(({ hash }) => hash));
  return [...hashers].map((hasher) => async (plain, row) => {
    const hash = row[index];
    if (typeof plain !== 'string' || typeof hash !== 'string' || !hash.startsWith('$')) return false;
    try {
      return (await (hasher.compare ? hasher.compare(plain, hash) : hasher.verify?.(hash, plain))) === true;
    } catch {
      return false;
    }
  });
}

function methodsOf(entity: Entity): string[] {
  const names: string[] = [];
  let owner = Reflect.getPrototypeOf(entity.newInstance());
  for (; owner && Reflect.getPrototypeOf(owner); owner = Reflect.getPrototypeOf(owner)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(owner)))
      if (typeof value === 'function') names.push(name);
  }
  return names;
}

/** The usual ways to make `salt:digest` with Node's own functions. */
function isSaltedDigest(plain: string, stored: string): boolean {
  const parts = stored.split(/[$:.|]/).filter(Boolean);
  const digests = parts.filter((part) => /^([\da-f]{2}){16,128}$/i.test(part));
  return digests.some((digest) =>
    parts.some((salt) => salt !== digest && digestsOf(plain, salt, digest.length / 2).includes(digest.toLowerCase())),
  );
}

function digestsOf(plain: string, salt: string, bytes: number): string[] {
  const algorithm = { 16: 'md5', 20: 'sha1', 32: 'sha256', 64: 'sha512' }[bytes];
  const quick = algorithm
    ? [
        ...[salt + plain, plain + salt, `${salt}:${plain}`].map((text) => createHash(algorithm).update(text)),
        createHmac(algorithm, salt).update(plain),
      ]
    : [];
  return [...quick.map((each) => each.digest('hex')), scryptSync(plain, salt, bytes).toString('hex')];
}
