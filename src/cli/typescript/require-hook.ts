import Module, { createRequire } from 'node:module';
import { compilerFor, resolveSource } from './compiler';
import { isTypeScript } from './source-files';

type ResolveFilename = (
  request: string,
  parent: { filename?: string | null } | undefined,
  ...rest: unknown[]
) => string;

/** Lets `require` load TypeScript, unless the user's own loader already does. */
export function hookRequire(): void {
  // Node 20 has no other synchronous hooks than these two, which ts-node and tsx use as well.
  const { extensions } = createRequire(__filename);
  const loader = Module as unknown as { _resolveFilename: ResolveFilename };
  if (extensions['.ts']) return;

  for (const extension of ['.ts', '.tsx', '.cts', '.mts']) {
    extensions[extension] = (module, path) => {
      const code = compilerFor(path, 'commonjs').compile(path);
      (module as unknown as { _compile(code: string, path: string): void })._compile(code, path);
    };
  }

  const byNode = loader._resolveFilename.bind(Module);
  loader._resolveFilename = (request, parent, ...rest) => {
    const importer = parent?.filename;
    const source = importer && isTypeScript(importer) ? resolveSource(request, importer, 'commonjs') : undefined;
    if (source?.isOwn) return byNode(source.path, parent, ...rest);
    try {
      return byNode(request, parent, ...rest);
    } catch (error) {
      if (!source) throw error;
      return byNode(source.path, parent, ...rest);
    }
  };
}
