import { createRequire } from 'node:module';
import { join } from 'node:path';
import { FixtureError, messageOf, type Place, warn } from '../../support/errors';
import { suggest } from '../../support/suggest';

/** What we use of faker, in any of its major versions. */
export interface Faker {
  seed(seed: number | number[]): unknown;
  /** From version 8. */
  readonly rawDefinitions?: { readonly metadata?: { readonly code?: string } };
  setDefaultRefDate?(date: Date): void;
  /** Until version 7. */
  readonly locales?: Record<string, unknown>;
  readonly locale?: string;
  readonly helpers: { fake?(pattern: string): string };
  fake?(pattern: string): string;
}

interface FakerModule {
  readonly faker?: Faker;
  readonly allFakers?: Record<string, Faker>;
}

const PASS_IT = "Pass it yourself: import { faker } from '@faker-js/faker', and createFixtures({ dataSource, faker }).";

/** Names that typeorm-fixtures-cli accepts, and that some or all versions of faker lack. */
const PEER_LOCALES = /^(cz|ge|nep|en_IND|en_Z|es_M|id_I|nl_B|pt_P|ar|az|fi|en_AU_ock|en_BORK)$/;

/** A faker of our own, like the user's. Seeding theirs would make their own random values repeat. */
export function privateFaker(given: object | undefined, locale: string | undefined, path: string, place: Place): Faker {
  const isAmong = (known: object): boolean => {
    if (!locale || Object.hasOwn(known, locale)) return Boolean(locale);
    const hints = [suggest(locale, Object.keys(known), 'locales')];
    const error = new FixtureError('TEMPLATE_ERROR', `faker has no locale "${locale}".`, { place, hints });
    if (!PEER_LOCALES.test(locale)) throw error;
    warn(error);
    return false;
  };
  const module = given ? undefined : findFaker(path, place);
  let model = (given ?? module!.faker ?? module) as Faker;
  const Constructor = model.constructor as new (options: object) => Faker;
  if (!model.rawDefinitions) {
    const { locales = {} } = model;
    return new Constructor({ locales, locale: isAmong(locales) ? locale : model.locale, localeFallback: 'en' });
  }
  if (locale && locale !== model.rawDefinitions.metadata?.code) {
    const { allFakers = {} } = module ?? findFaker(path, place, locale);
    if (isAmong(allFakers)) model = allFakers[locale]!;
  }
  return new Constructor({ locale: model.rawDefinitions });
}

function findFaker(path: string, place: Place, locale?: string): FakerModule {
  const need = locale
    ? `The faker option is not for this file's locale, "${locale}", and`
    : 'This file calls faker, but';
  for (const name of ['@faker-js/faker', 'faker']) {
    for (const from of [path, join(process.cwd(), 'index.js')]) {
      const require = createRequire(from);
      try {
        require.resolve(name);
      } catch {
        continue;
      }
      try {
        return require(name) as FakerModule;
      } catch (cause) {
        const summary = `${need} ${name} cannot be required here: ${messageOf(cause).split('\n')[0]}`;
        const underJest =
          'Jest loads faker 9 as it is. From version 10, transformIgnorePatterns must let it be compiled.';
        throw new FixtureError('MODULE_FAILED', summary, { place, cause, hints: [PASS_IT, underJest] });
      }
    }
  }
  throw new FixtureError('MODULE_FAILED', `${need} the project has no @faker-js/faker.`, {
    place,
    hints: ['Install it: npm install --save-dev @faker-js/faker', `Or: ${PASS_IT}`],
  });
}
