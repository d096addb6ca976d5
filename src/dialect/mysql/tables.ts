import type { Syntax } from '../sql/sql';
import type { TableDialect } from '../contracts/table-dialect';
import { deleteUnchecked } from '../sql/unchecked';
import { withSetting } from './settings';

const BYTES = /binary|blob|geom|point|linestring|polygon/;
const NUMBERS = /^((tiny|small|medium|big)?int|decimal|float|double|bit|year)\b/;
const NUMBER = /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i;

export function mysqlTables(syntax: Syntax): TableDialect {
  const dialect: TableDialect = {
    syntax,
    // From a thousand values on, MariaDB turns a list into a table.
    mostValues: 900,
    latest: ' LOCK IN SHARE MODE',
    mark: '',
    read({ type }, reference) {
      if (BYTES.test(type)) return `HEX(${reference})`;
      // The text of a TIMESTAMP goes by the session's time zone, and that of a FLOAT has only six digits.
      if (type === 'timestamp') return `CAST(UNIX_TIMESTAMP(${reference}) AS CHAR)`;
      return `CAST(${reference}${type === 'float' ? ' + 0e0' : type === 'bit' ? ' + 0' : ''} AS CHAR)`;
    },
    cellOf: (text) => text,
    value(sql, { type }, cell) {
      if (BYTES.test(type)) return `UNHEX(${sql.bind(cell)})`;
      if (!NUMBER.test(cell)) return sql.bind(cell);
      if (type === 'timestamp') return `FROM_UNIXTIME(${cell})`;
      // A number in quotes would be compared as a float.
      return NUMBERS.test(type) ? cell : sql.bind(cell);
    },
    delete: (session, deletion) =>
      deleteUnchecked(session, deletion, dialect, (work) => withSetting(session, 'foreign_key_checks', '0', work)),
    // InnoDB keeps an index for every foreign key.
    withIndexes: (_session, _references, work) => work(),
  };
  return dialect;
}
