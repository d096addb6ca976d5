import { type DataSource, EntitySchema, type MigrationInterface, type QueryRunner } from 'typeorm';
import type { TestEngine } from './engines';
import { type Project, useProject } from './project';

/*
 * A forum whose schema comes from SQL migrations. Its entities leave out:
 *
 * - the foreign keys of posts.board_id, boards.pinned_post_id (a cycle with it), profiles.member_id and replies.parent_id;
 * - the triggers: a new member gets a profile, a new post gets a history row, replies are counted in posts.reply_count,
 *   and a deleted member is noted in former_members;
 * - the roles `admin` and `reader`, and the setting `theme`, which a migration inserts;
 * - the CHECKs, and on PostgreSQL the domain `handle`;
 * - that board_totals is a view, and that drafts has no table;
 * - the tables post_history, history_notes (with no primary key) and settings.
 */

const id = { type: Number, primary: true, generated: true } as const;
const text = { type: String } as const;
const number = (name: string, more = {}) => ({ type: Number, name, ...more });
const parent = (target: string, name: string, nullable = false) =>
  ({ type: 'many-to-one', target, joinColumn: { name }, nullable }) as const;
const entity = (name: string, tableName: string, columns: any, relations: any = {}) =>
  new EntitySchema<any>({ name, tableName, columns, relations });

export const Role = entity('Role', 'roles', { id, code: text });
export const Member = entity('Member', 'members', { id, handle: text }, { role: parent('Role', 'role_id', true) });
export const Profile = entity('Profile', 'profiles', {
  memberId: number('member_id', { primary: true }),
  bio: { ...text, nullable: true },
});
export const FormerMember = entity('FormerMember', 'former_members', { id, handle: text });
export const Board = entity('Board', 'boards', {
  id,
  name: text,
  pinnedPostId: number('pinned_post_id', { nullable: true }),
});
export const Post = entity(
  'Post',
  'posts',
  { id, title: text, boardId: number('board_id'), replyCount: number('reply_count', { default: 0 }) },
  { author: parent('Member', 'author_id') },
);
export const Reply = entity(
  'Reply',
  'replies',
  { id, depth: number('depth', { default: 0 }), parentId: number('parent_id', { nullable: true }) },
  { post: parent('Post', 'post_id') },
);
export const BoardTotal = entity('BoardTotal', 'board_totals', {
  boardId: number('board_id', { primary: true }),
  posts: number('posts'),
});
export const Draft = entity('Draft', 'drafts', { id });

export const entities = [FormerMember, Member, Role, Board, Post, Profile, Reply, BoardTotal, Draft];

type Family = TestEngine['family'];

/** The type of a generated primary key. */
export const SERIAL: Record<Family, string> = {
  postgres: 'serial PRIMARY KEY',
  mysql: 'int AUTO_INCREMENT PRIMARY KEY',
  sqlite: 'integer PRIMARY KEY AUTOINCREMENT',
};

/** The statements that make a row trigger. `when` is such as `AFTER INSERT`. */
export function trigger(family: Family, name: string, when: string, table: string, body: string): string[] {
  const head = `CREATE TRIGGER ${name} ${when} ON ${table} FOR EACH ROW`;
  if (family === 'mysql') return [`${head} ${body}`];
  if (family === 'sqlite') return [`${head} BEGIN ${body}; END`];
  const row = when.endsWith('DELETE') ? 'OLD' : 'NEW';
  return [
    `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN ${row}; END $$`,
    `${head} EXECUTE FUNCTION ${name}()`,
  ];
}

function tables(family: Family): string[] {
  const key = `id ${SERIAL[family]}`;
  const link = (column: string, table: string) => `FOREIGN KEY (${column}) REFERENCES ${table} (id)`;
  const pinned = link('pinned_post_id', 'posts');
  const handle = family === 'postgres' ? 'handle' : 'varchar(12) NOT NULL CHECK (length(handle) > 1)';
  return [
    ...(family === 'postgres' ? ['CREATE DOMAIN handle AS varchar(12) NOT NULL CHECK (length(VALUE) > 1)'] : []),
    `CREATE TABLE roles (${key}, code varchar(20) NOT NULL UNIQUE)`,
    `CREATE TABLE members (${key}, handle ${handle}, role_id int, UNIQUE (handle), ${link('role_id', 'roles')})`,
    `CREATE TABLE profiles (member_id int PRIMARY KEY, bio varchar(200), ${link('member_id', 'members')})`,
    `CREATE TABLE former_members (${key}, handle varchar(12) NOT NULL)`,
    // SQLite cannot add a foreign key later, and alone accepts one to a table that is yet to come.
    `CREATE TABLE boards (${key}, name varchar(50) NOT NULL, pinned_post_id int${family === 'sqlite' ? `, ${pinned}` : ''})`,
    `CREATE TABLE posts (${key}, title varchar(100) NOT NULL, board_id int NOT NULL, author_id int NOT NULL,
      reply_count int NOT NULL DEFAULT 0, ${link('board_id', 'boards')}, ${link('author_id', 'members')})`,
    ...(family === 'sqlite' ? [] : [`ALTER TABLE boards ADD ${pinned}`]),
    `CREATE TABLE replies (${key}, post_id int NOT NULL, parent_id int, depth int NOT NULL DEFAULT 0,
      ${link('post_id', 'posts')}, ${link('parent_id', 'replies')},
      CONSTRAINT nested_has_parent CHECK (depth = 0 OR parent_id IS NOT NULL))`,
    `CREATE TABLE post_history (${key}, post_id int, title varchar(100), ${link('post_id', 'posts')})`,
    `CREATE TABLE history_notes (history_id int, note varchar(100), ${link('history_id', 'post_history')})`,
    'CREATE TABLE settings (name varchar(20) PRIMARY KEY)',
    'CREATE VIEW board_totals AS SELECT board_id, count(*) AS posts FROM posts GROUP BY board_id',
  ];
}

function triggers(family: Family): string[] {
  const count = (change: string, row: string) =>
    `UPDATE posts SET reply_count = reply_count ${change} WHERE id = ${row}.post_id`;
  const all: [name: string, when: string, table: string, body: string][] = [
    ['add_profile', 'AFTER INSERT', 'members', 'INSERT INTO profiles (member_id) VALUES (NEW.id)'],
    ['note_leaving', 'AFTER DELETE', 'members', 'INSERT INTO former_members (handle) VALUES (OLD.handle)'],
    ['note_post', 'AFTER INSERT', 'posts', 'INSERT INTO post_history (post_id, title) VALUES (NEW.id, NEW.title)'],
    ['note_history', 'AFTER INSERT', 'post_history', 'INSERT INTO history_notes VALUES (NEW.id, NEW.title)'],
    ['count_reply', 'AFTER INSERT', 'replies', count('+ 1', 'NEW')],
    ['uncount_reply', 'AFTER DELETE', 'replies', count('- 1', 'OLD')],
  ];
  return all.flatMap((each) => trigger(family, ...each));
}

const ROWS = ["INSERT INTO roles (code) VALUES ('admin'), ('reader')", "INSERT INTO settings VALUES ('theme')"];

function migration(name: string, statements: string[]) {
  return class implements MigrationInterface {
    name = name;
    async up(runner: QueryRunner) {
      for (const sql of statements) await runner.query(sql);
    }
    async down() {
      throw new Error('The forum only migrates forwards.');
    }
  };
}

/** The DataSource options that build the forum. */
export function forumOptions({ family }: TestEngine): Partial<DataSource['options']> {
  const migrations = [
    migration('Tables1700000000001', tables(family)),
    migration('Triggers1700000000002', triggers(family)),
    migration('Rows1700000000003', ROWS),
  ];
  return { synchronize: false, migrationsRun: true, migrations };
}

/** The migrated forum, for the enclosing suite. Use `rowCounts` on it, as `counts` expects a table for each entity. */
export function useForum(engine: TestEngine): Project {
  return useProject(engine, entities, forumOptions(engine));
}

const TABLES =
  'roles members profiles former_members boards posts replies post_history history_notes settings migrations';

/** What `rowCounts` gives right after the migrations. */
export const MIGRATED = { roles: 2, settings: 1, migrations: 3 };

/** The number of rows in each table that has any, with an entity or without. */
export async function rowCounts({ query }: Pick<Project, 'query'>, tables = TABLES) {
  const counts: Record<string, number> = {};
  for (const table of tables.split(' ')) {
    const [{ n }] = await query(`SELECT count(*) AS n FROM ${table}`);
    if (Number(n) > 0) counts[table] = Number(n);
  }
  return counts;
}

/** Writes a member, and a board with a pinned post that has a reply to a reply. Their ids start at `id`. */
export async function writeThread({ query }: Pick<Project, 'query'>, id: number) {
  await query(`INSERT INTO members (id, handle) VALUES (${id}, 'member${id}')`);
  await query(`INSERT INTO boards (id, name) VALUES (${id}, 'Board ${id}')`);
  await query(`INSERT INTO posts (id, title, board_id, author_id) VALUES (${id}, 'Post ${id}', ${id}, ${id})`);
  await query(`UPDATE boards SET pinned_post_id = ${id} WHERE id = ${id}`);
  await query(`INSERT INTO replies (id, post_id) VALUES (${id}, ${id})`);
  await query(`INSERT INTO replies (id, post_id, parent_id, depth) VALUES (${id + 1}, ${id}, ${id}, 1)`);
}
