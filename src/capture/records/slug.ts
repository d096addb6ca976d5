const LONGEST_SLUG = 40;

export const LONGEST_LABEL = 80;

/** Letters and digits in lower case, with underscores between the words and no accents on Latin letters. */
export function slugOf(text: string, length = LONGEST_SLUG): string {
  const bare = text
    .slice(0, 4 * length)
    .normalize('NFD')
    .replace(/(?<=[a-z])\p{M}+|['’]/giu, '')
    .normalize();
  const slug = (bare.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? []).join('_');
  const short = [...slug].slice(0, length + 1).join('');
  return short === slug ? slug : short.replace(/_[^_]*$|.$/u, '');
}

/** A label that the user chose stays as it is, if a name can hold it. */
export function labelOf(text: string): string {
  return /^[\p{L}\p{N}_.-]{1,200}$/u.test(text) ? text : slugOf(text, LONGEST_LABEL);
}
