import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { engines } from '../support/engines';
import { dedent } from '../support/folder';

/** For what does not depend on the engine. */
export const oneEngine = engines.filter(({ name }) => name === 'sqljs');

/** The text of the files under a folder, without those whose path has a dot file unless `all` is set. */
export function filesIn(folder: string, all = false): Record<string, string> {
  const names = existsSync(folder) ? (readdirSync(folder, { recursive: true }) as string[]).sort() : [];
  const wanted = names.filter((name) => (all || !/(^|\/)\./.test(name)) && statSync(join(folder, name)).isFile());
  return Object.fromEntries(wanted.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

export function expectFiles(folder: string, expected: Record<string, string>) {
  const files = filesIn(folder);
  for (const [name, text] of Object.entries(expected)) expect(files[name], name).to.equal(dedent(text));
}

/** The names and texts of all files that git would take. */
export function committedText(folder: string): string {
  const committed = Object.entries(filesIn(folder, true)).filter(([name]) => !name.startsWith('.capture/local/'));
  return committed.flat().join('\n');
}

export const id = { type: 'int', primary: true, generated: true } as const;
export const text = { type: 'varchar', nullable: true } as const;

export function entity(name: string, columns: object, relations = {}) {
  return new EntitySchema<any>({ name, tableName: `${name.toLowerCase()}s`, columns, relations });
}

export function parent(target: string, options = {}) {
  return { type: 'many-to-one', target, ...options };
}
