import { snakeCase } from '../support/inflect';
import type { Column } from './column';

const SECRET =
  /(^|_)(pass(word|wd|phrase|code)?|pwd|token|secret|salt|otp|credential|(api|private|access|encryption|signing)_?key|(recovery|backup)_code)s?(_(hash|hashed|digest|key|encrypted|enc|value|salt|code|base|confirmation|history))*$/;

export function looksSecret({ path, name, type }: Column): boolean {
  const mayHoldOne = ['text', 'uuid', 'binary', 'json', 'list'].includes(type.kind);
  return (
    mayHoldOne &&
    [path, name].some((each) =>
      SECRET.test(
        snakeCase(each)
          .replace(/\W+/g, '_')
          .replace(/_?\d+$/, ''),
      ),
    )
  );
}
