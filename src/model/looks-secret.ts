import { snakeCase } from '../support/inflect';
import type { Column } from './column';

/** Secrets that may be stored as numbers too. A bare `pin` is left out, since it may as well be one on a map. */
const NUMBERS =
  '(card|login|security)_?pin|pin_?(code|number|hash|digest)|otp|passcode|cvv|cvc|ssn|social_?security|(credit|debit)_?card|(card|cc|account|routing|passport|license|licence|insurance)_?(number|num|no)|(tax|national)_?(id|number)|(security|verification|confirmation|reset|auth|access|mfa|2fa|two_factor)_?code';
const TEXTS =
  'pass(word|wd|phrase)?|pwd?|(access|refresh|auth|reset|api|session)?token|(client|api)?secret|salt|credential|jwt|bearer|authorization|cookie|iban|mnemonic|dsn|connection_string|(api|private|access|encryption|signing|secret|master|license|licence|auth|ssh|session|recovery|reset|activation|hmac)_?key|(recovery|backup)_?(code|phrase)|(totp|hotp|otp|mfa|2fa|two_factor|wallet)_?(seed|key|uri)|totp|seed_?phrase|security_?answer';
/** Words after a secret's name that still mean the secret itself, unlike `type` in `tokenType`. */
const FORMS =
  'hash|hashed|digest|key|encrypted|enc|ciphertext|value|salt|code|base|confirmation|history|pem|der|hex|b64|json|raw|plain|plaintext|text|string|number|data|blob';

const [SECRET, SECRET_NUMBER] = [`${TEXTS}|${NUMBERS}`, NUMBERS].map(
  (words) => new RegExp(`(^|_)(${words})s?(_?(${FORMS}))*$`),
) as [RegExp, RegExp];

/** A name or path in lower case, with an underscore between its words and no number at its end. */
export function wordsOf(name: string): string {
  return snakeCase(name)
    .replace(/\W+/g, '_')
    .replace(/_?\d+$/, '');
}

/** Whether a column or a key in JSON with this name holds a secret. */
export function namesSecret(name: string, holds: 'text' | 'number'): boolean {
  return (holds === 'text' ? SECRET : SECRET_NUMBER).test(wordsOf(name));
}

export function looksSecret({ path, name, type }: Column): boolean {
  const isNumber = type.kind === 'decimal' || (type.kind === 'integer' && type.bits > 8);
  if (!isNumber && !['text', 'uuid', 'binary', 'json', 'list'].includes(type.kind)) return false;
  // All that an embedded object called "credentials" or "secrets" holds is secret.
  if (!isNumber && /(^|\.)(credential|secret)s?\./i.test(path)) return true;
  return [path, name].some((each) => namesSecret(each, isNumber ? 'number' : 'text'));
}
