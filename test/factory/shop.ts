import { EntitySchema } from 'typeorm';

export const id = { type: 'int', primary: true, generated: 'increment' } as const;
export const text = (length = 100, rest = {}) => ({ type: 'varchar', length, ...rest });
export const owner = (target: string, rest = {}) => ({ type: 'many-to-one', target, nullable: false, ...rest });

/** An entity with a class of its own, in a table named after it. */
export function entity(name: string, columns: object, relations: object = {}, rest: object = {}) {
  const target = { [name]: class {} }[name];
  return new EntitySchema<any>({
    name,
    target,
    tableName: `${name.toLowerCase()}s`,
    columns,
    relations,
    ...rest,
  } as any);
}

export const Tenant = entity('Tenant', { id, name: text() });
export const User = entity(
  'User',
  { id, email: text(100, { unique: true }), code: text(2, { unique: true }), note: text(20, { nullable: true }) },
  { tenant: owner('Tenant') },
);
export const Tag = entity('Tag', { name: text(30, { primary: true }) });
export const Post = entity(
  'Post',
  { id, title: text(), views: { type: 'int', default: 7 } },
  {
    tenant: owner('Tenant'),
    author: owner('User'),
    editor: { type: 'many-to-one', target: 'User' },
    comments: { type: 'one-to-many', target: 'Comment', inverseSide: 'post' },
    tags: { type: 'many-to-many', target: 'Tag', joinTable: { name: 'post_tags' } },
  },
);
export const Comment = entity(
  'Comment',
  { id, body: text() },
  { tenant: owner('Tenant'), author: owner('User'), post: owner('Post', { inverseSide: 'comments' }) },
);
export const Vote = entity(
  'Vote',
  { id },
  { post: owner('Post'), user: owner('User') },
  { uniques: [{ columns: ['post', 'user'] }] },
);
export const Follow = entity(
  'Follow',
  { id },
  { from: owner('User'), to: owner('User') },
  { uniques: [{ columns: ['from', 'to'] }] },
);
export const Setting = entity(
  'Setting',
  { id, kind: { type: 'simple-enum', enum: ['mail', 'push'] } },
  { user: owner('User') },
  { uniques: [{ columns: ['user', 'kind'] }] },
);

export const shop = [Tenant, User, Tag, Post, Comment, Vote, Follow, Setting];
