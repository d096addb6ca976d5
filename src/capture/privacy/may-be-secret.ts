import type { ExactValue } from '../../dialect/sql/exact-reader';
import type { Column } from '../../model/column';
import { namesSecret, wordsOf } from '../../model/looks-secret';
import type { Item } from '../rows/graph';
import { mapTexts } from './cell-texts';
import { isStandIn } from './stand-ins';

const NAME =
  /[a-z](password|token|secret|apikey)s?$|(^|_)((reset|activation|verification|confirmation|invite|invitation|unlock|login)_(key|code|hash)|pin|session_id|sid|webhook_url|magic_link|bank_account)s?$/;
/** A password's hash, a private key, a JSON Web Token, a password or token in an address, and well-known API keys. */
const CONTENT =
  /\$(2[abxy]|argon2\w*|scrypt|pbkdf2[\w-]*)\$|PRIVATE KEY-----|\beyJ[\w-]{8,}\.eyJ|:\/\/[^\s/:@]*:[^\s/@]+@|[?&]\w{0,20}(token|secret|password|api_?key)=|\b(Bearer \S{16}|[sr]k_(live|test)_\w|gh[pousr]_\w{20}|xox[abp]-\d|AKIA[A-Z\d]{16})/;
/** What a setting is called by, where its name and its value stand side by side. */
const SETTING_NAME = /(^|_)(key|name)$/;

/** Whether a cell may hold a secret, by signs that are too weak to mask it unasked. */
export function mayBeSecret({ entity, clean }: Item, column: Column, cell: ExactValue): boolean {
  const words = wordsOf(column.path);
  if (column.type.kind === 'integer') return /(^|_)pin$/.test(words);
  if (!['text', 'json', 'list', 'binary', 'other'].includes(column.type.kind) || isStandIn(cell)) return false;
  let found = NAME.test(words);
  if (/(^|_)value$/.test(words))
    found ||= entity.columns.some(({ path, index }) => namesSecretSetting(path, clean[index]));
  mapTexts(column, cell, ({ text, keys, kind }) => {
    const key = keys.at(-1) ?? '';
    if (kind === 'text' && !isStandIn(text))
      found ||= CONTENT.test(text) || NAME.test(wordsOf(key)) || namesSecretSetting(key, text);
    return text;
  });
  return found;
}

function namesSecretSetting(key: string, value: unknown): boolean {
  return (
    typeof value === 'string' &&
    SETTING_NAME.test(wordsOf(key)) &&
    /^\S{1,80}$/.test(value) &&
    namesSecret(value, 'text')
  );
}
