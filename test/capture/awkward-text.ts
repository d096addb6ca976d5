import fc from 'fast-check';

const pieces = [
  ...['<%', '%>', '<%%', '%%>', '<%= 1 %>', '$LABEL', '!raw ', '!!binary ', '&a', '*a', '<<', '---', '...', '? '],
  ...['null', '~', 'true', 'no', '01234', '1.10', '1e3', '0x1F', '.inf', '2020-01-02', ': ', ' #', '- ', '|', '>'],
  ...[' ', '\n', '\n', '\r\n', '\t', '"', "'", '\\', ',', '[', ']', '{', '}', '?', '$1', '%', '@', '`', 'a', 'word'],
  ...['é', '日本', '😀', '\u0085', '\u00A0', '\u2028', '\uFEFF', '\uE000', '\x1B', '\x7F'],
];

/** Text made of everything that YAML, templates or SQL might take for their own. */
export const awkwardText = fc.oneof(
  { weight: 4, arbitrary: fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((parts) => parts.join('')) },
  fc.string({ unit: 'grapheme', maxLength: 8 }),
  fc.string({ maxLength: 8 }),
);
