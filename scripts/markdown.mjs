import { readFileSync } from 'node:fs';
import GithubSlugger from 'github-slugger';
import { marked } from 'marked';

/** A page's code blocks, the targets of its links and images, and the anchors that GitHub gives its headings. */
export function readPage(file) {
  const source = readFileSync(file, 'utf8');
  const slugger = new GithubSlugger();
  const page = { blocks: [], links: [], anchors: [] };
  marked.walkTokens(marked.lexer(source), (token) => {
    if (token.type === 'link' || token.type === 'image') page.links.push(token.href);
    if (token.type === 'heading') page.anchors.push(slugger.slug(textOf(token)));
    if (token.type === 'code') {
      const line = source.slice(0, Math.max(source.indexOf(token.raw), 0)).split('\n').length + 1;
      page.blocks.push({ language: token.lang, text: token.text, line });
    }
  });
  return page;
}

function textOf(token) {
  return token.tokens ? token.tokens.map(textOf).join('') : token.text;
}
