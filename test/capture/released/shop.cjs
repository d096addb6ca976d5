// The project for which version 0.1.0 wrote `fixtures/` and `recording.json`. Those files must never be changed.
const { EntitySchema } = require('typeorm');

const id = { type: 'int', primary: true, generated: true };
const text = { type: 'varchar' };
const parent = (target) => ({ type: 'many-to-one', target });
const entity = (name, tableName, columns, relations) => new EntitySchema({ name, tableName, columns, relations });

exports.entities = [
  entity('Account', 'accounts', { email: { ...text, primary: true }, plan: text, region: text }),
  entity('Customer', 'customers', { id, name: text, email: text, password: text, city: text, tier: text }),
  entity('Order', 'orders', { id, state: text, cents: { type: 'int' } }, { customer: parent('Customer') }),
  entity('Login', 'logins', { token: { type: 'uuid', primary: true, generated: 'uuid' }, device: text }),
  entity('Tag', 'tags', { id, name: text }),
];

exports.capture = { sanitize: { '*.email': 'email', 'Login.token': 'mask' } };

/** The rows that were there before anything was captured. */
exports.rows = [
  `INSERT INTO accounts VALUES ('oq1971@mail.invalid', 'platinum', 'west'), ('tb88@mail.invalid', 'bronze', 'east')`,
  `INSERT INTO customers VALUES (1, 'Ann', 'ann77@mail.invalid', 'lantern-moth', 'Cork', 'gold'),
    (2, 'Bob', 'bob88@mail.invalid', 'four-herons', 'Bern', 'tin')`,
  `INSERT INTO orders VALUES (1, 'refunded', 100, 1), (2, 'shipped', 200, 1), (3, 'open', 300, 2)`,
  `INSERT INTO logins VALUES ('7d3f1c52-9a41-4e0b-8c55-2b6f0e9a7d13', 'tablet')`,
];
