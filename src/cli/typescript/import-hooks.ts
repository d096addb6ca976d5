// Node runs these hooks on a thread of their own.
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { compilerFor, resolveSource } from './compiler';
import { formatOf, isTypeScript } from './source-files';

/** Marks a package that is to be found from the working directory. */
let fromProject: string;

export const initialize: InitializeHook<string> = (prefix) => void (fromProject = prefix);

export const resolve: ResolveHook = async (specifier, context, next) => {
  if (specifier.startsWith(fromProject)) {
    const parentURL = pathToFileURL(join(process.cwd(), 'index.js')).href;
    return next(specifier.slice(fromProject.length), { ...context, parentURL });
  }
  const importer = sourcePathOf(context.parentURL);
  const source = importer && resolveSource(specifier, importer, 'module');
  if (!source) return next(specifier, context);
  const bySource = async (): Promise<Awaited<ReturnType<ResolveHook>>> => ({
    ...(await next(pathToFileURL(source.path).href, context)),
    ...(source.path.endsWith('.json') && { importAttributes: { type: 'json' } }),
  });
  return source.isOwn ? bySource() : Promise.resolve(next(specifier, context)).catch(bySource);
};

export const load: LoadHook = async (url, context, next) => {
  const path = sourcePathOf(url);
  if (!path) return next(url, context);
  // Node alone refuses the file, or only strips its types. Any other outcome is the work of the user's own loader.
  const loaded = await Promise.resolve(next(url, context)).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ERR_UNKNOWN_FILE_EXTENSION') throw error;
  });
  if (loaded && !loaded.format?.includes('typescript')) return loaded;
  const source = formatOf(path) === 'module' ? compilerFor(path, 'module').compile(path) : commonJsFacade(path);
  return { format: 'module', source, shortCircuit: true };
};

function sourcePathOf(url: string | undefined): string | undefined {
  const path = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return path && isTypeScript(path) ? path : undefined;
}

/** Node cannot find the exports of a CommonJS file in its TypeScript source. */
function commonJsFacade(path: string): string {
  const names = compilerFor(path, 'commonjs').exportsOf(path);
  return [
    "import { createRequire } from 'node:module';",
    `const all = createRequire(import.meta.url)(${JSON.stringify(path)});`,
    'export default all.__esModule ? all.default : all;',
    ...names
      .filter((name) => name !== 'default')
      .map((name, i) => `const _${i} = all.${name}; export { _${i} as ${name} };`),
  ].join('\n');
}
