import { expect } from 'chai';
import { mysqlScopes } from '../../src/dialect/mysql/scopes';
import { postgresScopes } from '../../src/dialect/postgres/scopes';
import { sqliteScopes } from '../../src/dialect/sqlite/scopes';

const cases = {
  PostgreSQL: [
    postgresScopes,
    {
      'SELECT COUNT(1) FROM "update" WHERE "delete" IN ($1)': 'read',
      'SELECT * FROM a FOR NO KEY UPDATE': 'lock',
      'SELECT nextval($1)': 'read',
      'SELECT setval($1, 5)': 'call',
      'SELECT "Audit"($1)': 'call',
      'WITH gone AS (DELETE FROM a RETURNING *) SELECT * FROM gone': 'write',
      "SELECT '\\'; COMMIT": 'read commit',
      "SELECT E'\\'; COMMIT'": 'read',
      'SELECT $a$ $$; COMMIT $a$, a$b$; END': 'read commit',
      'SELECT 1 /* /* */ ; COMMIT */': 'read',
      ';; commit;': 'commit',
      'ROLLBACK TRANSACTION TO "a b"': 'rollback-to',
      "PREPARE TRANSACTION 'a'": 'refused',
      '-- nothing': '',
    },
  ],
  MySQL: [
    mysqlScopes,
    {
      "SELECT '\\'; COMMIT'": 'read',
      'SELECT "\\"; COMMIT"': 'read',
      'SELECT 1--1; COMMIT': 'read commit',
      '/*!40000 ALTER TABLE a DISABLE KEYS */': 'refused',
      'SET STATEMENT max_statement_time = 1 FOR DROP TABLE a': 'refused',
      'SET @@session.autocommit := OFF': 'refused',
      'SET autocommit = 1': 'read',
      'truncate`a`': 'write',
      'BEGIN NOT ATOMIC SELECT 1; END': 'call',
      'BEGIN NOT ATOMIC COMMIT; END': 'refused',
      'BEGIN NOT ATOMIC DROP TABLE a; END': 'refused',
      "EXECUTE IMMEDIATE 'DROP TABLE a'": 'refused',
      "PREPARE s FROM 'COMMIT'": 'refused',
      "PREPARE s FROM 'SELECT 1'": 'call',
    },
  ],
  SQLite: [
    sqliteScopes,
    {
      'CREATE TRIGGER t AFTER INSERT ON a BEGIN DELETE FROM b; END': 'schema',
      'SELECT [a;b] FROM c': 'read',
      'RELEASE savepoint_1': 'release',
      "SAVEPOINT 'a'": 'savepoint',
    },
  ],
} as const;

for (const [engine, [dialect, expected]] of Object.entries(cases)) {
  describe(`the statements of an application on ${engine}`, () => {
    const read = (sql: string) => dialect.commands(sql).map((step: any) => step.effect ?? step.kind);

    for (const [sql, kinds] of Object.entries(expected)) {
      it(`reads ${sql} as ${kinds || 'nothing'}`, () => expect(read(sql).join(' ')).to.equal(kinds));
    }

    it('reads a statement of many megabytes', () => {
      expect(read(`INSERT INTO a VALUES ('${'ab\\n'.repeat(3_000_000)}')${", ('c')".repeat(100_000)}`)).to.eql([
        'write',
      ]);
    });
  });
}
