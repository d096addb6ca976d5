// Fixture files outlive versions of faker. These tables say what an older name, with its arguments, is today.

const MODULES: Record<string, string> = { name: 'person', address: 'location' };

/** An older name, and the later ones to try, newest first. */
const RENAMED: Record<string, string> = {
  'address.cityName': 'location.city',
  'address.stateAbbr': 'location.state',
  'address.streetName': 'location.street address.street',
  'address.zipCodeByState': 'location.zipCode',
  'commerce.color': 'color.human',
  'company.bs': 'company.buzzPhrase',
  'company.bsAdjective': 'company.buzzAdjective',
  'company.bsBuzz': 'company.buzzVerb',
  'company.bsNoun': 'company.buzzNoun',
  'company.companyName': 'company.name',
  'datatype.bigInt': 'number.bigInt',
  'datatype.datetime': 'date.anytime',
  'datatype.float': 'number.float',
  'datatype.hexaDecimal': 'string.hexadecimal datatype.hexadecimal',
  'datatype.hexadecimal': 'string.hexadecimal',
  'datatype.number': 'number.int',
  'datatype.string': 'string.sample',
  'datatype.uuid': 'string.uuid',
  'finance.account': 'finance.accountNumber',
  'finance.mask': 'string.numeric',
  'git.shortSha': 'git.commitSha',
  'helpers.randomize': 'helpers.arrayElement',
  'internet.avatar': 'image.avatar',
  'internet.color': 'color.rgb',
  'internet.userName': 'internet.username',
  'name.findName': 'person.fullName name.fullName',
  'name.title': 'person.jobTitle name.jobTitle',
  'phone.phoneNumber': 'phone.number',
  'phone.phoneNumberFormat': 'phone.number',
  'random.alpha': 'string.alpha',
  'random.alphaNumeric': 'string.alphanumeric',
  'random.arrayElement': 'helpers.arrayElement',
  'random.arrayElements': 'helpers.arrayElements',
  'random.boolean': 'datatype.boolean',
  'random.float': 'number.float datatype.float',
  'random.hexaDecimal': 'string.hexadecimal datatype.hexadecimal',
  'random.image': 'image.url image.image',
  'random.number': 'number.int datatype.number',
  'random.numeric': 'string.numeric',
  'random.objectElement': 'helpers.objectValue',
  'random.uuid': 'string.uuid datatype.uuid',
  'random.word': 'word.sample',
  'random.words': 'word.words',
};

const IMAGES =
  /^image\.(image|imageUrl|abstract|animals|business|cats|city|food|nightlife|fashion|people|nature|sports|technics|transport)$/;

/** The names to try for a name as written, newest first: an older one that still exists prints a warning. */
export function spellingsOf(written: string): string[] {
  const older = written.replace(/^location\./, 'address.');
  const renamed = IMAGES.test(written) ? ['image.url'] : (RENAMED[older]?.split(' ') ?? []);
  const moved = written.replace(/^(name|address)\b/, (module) => MODULES[module]!);
  return [...renamed, moved, written];
}

/** The options that took the place of a method's positional arguments in version 8. */
const POSITIONS: Record<string, string> = {
  'commerce.price': 'min max dec symbol',
  'date.between': 'from to',
  'date.betweens': 'from to count',
  'date.future': 'years refDate',
  'date.past': 'years refDate',
  'date.recent': 'days refDate',
  'date.soon': 'days refDate',
  'finance.amount': 'min max dec symbol autoFormat',
  'image.url': 'width height',
  'internet.email': 'firstName lastName provider',
  'internet.password': 'length memorable pattern prefix',
  'internet.username': 'firstName lastName',
  'location.latitude': 'max min precision',
  'location.longitude': 'max min precision',
  'person.fullName': 'firstName lastName',
  'string.hexadecimal': 'length',
};

const DEFAULTS: Record<string, unknown> = {
  'address.stateAbbr': { abbreviated: true },
  'location.stateAbbr': { abbreviated: true },
  'finance.mask': 4,
  'git.shortSha': { length: 7 },
};

/** The arguments for `name` in faker 8 or later, from those of a call that was written for any version. */
export function modernArguments(written: string, name: string, given: unknown[]): unknown[] {
  const [first] = given;
  if (name !== written && /^number\.(int|float)$/.test(name)) {
    const options = (typeof first === 'number' ? { max: first } : Object(first)) as Record<string, number | undefined>;
    const { min = 0, max = min + 99_999, precision = name === 'number.int' ? 1 : 0.01 } = options;
    return [{ min, max, multipleOf: precision }];
  }
  if (given.length === 0) return Object.hasOwn(DEFAULTS, written) ? [DEFAULTS[written]] : [];
  const names = POSITIONS[name]?.split(' ');
  if (!names || (typeof first === 'object' && first !== null)) return given;
  return [Object.fromEntries(names.map((option, index) => [option, given[index] ?? undefined]))];
}
