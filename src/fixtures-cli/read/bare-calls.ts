import { EVENT_ID } from 'js-yaml';
import { Source } from '../../read/source';
import { parseEvents } from '../../read/yaml/parse-events';
import { FixtureError } from '../../support/errors';

const MAY_HAVE_ONE = /[:,[-]\s*\{\{/;
const BARE_CALL = /\{\{ *([a-z][\w.]*(?:\([^{}\n]*\))?) *\}\}/iy;

/** To YAML, `{{lorem.word}}` without quotes is a map in a map. This puts the quotes in, and keeps every line's number. */
export function withCallsQuoted(source: Source): { source: Source; mistakes: FixtureError[] } {
  const { text, origin } = source;
  const mistakes: FixtureError[] = [];
  let [quoted, copied] = ['', 0];
  for (const event of MAY_HAVE_ONE.test(text) ? parseEvents(source, 'YAML') : []) {
    if (event.type !== EVENT_ID.MAPPING || event.start < copied) continue;
    BARE_CALL.lastIndex = event.start;
    const [written, call] = BARE_CALL.exec(text) ?? [];
    if (!written) continue;
    const mended = `'{{${call!.replaceAll("'", "''")}}}'`;
    quoted += text.slice(copied, event.start) + mended;
    copied = event.start + written.length;
    const place = { file: origin.file, line: quoted.split('\n').length };
    const hints = [`It is read as a call of faker, which typeorm-fixtures-cli does not make. Write ${mended}`];
    mistakes.push(new FixtureError('SYNTAX_ERROR', `${written} has no quotes.`, { place, hints }));
  }
  return { source: copied > 0 ? new Source({ ...origin, text: quoted + text.slice(copied) }) : source, mistakes };
}
