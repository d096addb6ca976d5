import type { TemplateContext } from './record-set';
import { Source } from './source';
import type { SourceFile } from './read-text';
import type * as Render from './template/render';

/** The template pass. A file with no tag skips it, and does not even load EJS. */
export function readSource(file: SourceFile, context: TemplateContext, options?: Render.RenderOptions): Source {
  if (!file.text.includes('<%') && !file.text.includes('%%>')) return new Source(file);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() does not work in Jest's CommonJS runtime
  return (require('./template/render') as typeof Render).render(file, context, options);
}
