import type TS from 'typescript';
import type { Format } from './source-files';

/** Keeps the settings that decide what the code means, and none of those about checking or output files. */
export function optionsFrom(ts: typeof TS, given: TS.CompilerOptions, format: Format): TS.CompilerOptions {
  const { ES2022 } = ts.ScriptTarget;
  const kept = ['baseUrl', 'paths', 'pathsBasePath', 'rootDirs', 'customConditions', 'jsx', 'jsxImportSource'];
  const impliesInterop = (given.module ?? ts.ModuleKind.Node16) >= ts.ModuleKind.Node16;
  return {
    ...Object.fromEntries(kept.map((name) => [name, given[name]])),
    strictNullChecks: given.strictNullChecks ?? given.strict,
    esModuleInterop: given.esModuleInterop ?? (impliesInterop || undefined),
    useDefineForClassFields: given.useDefineForClassFields ?? (given.target !== undefined && given.target >= ES2022),
    module: format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS,
    // Before version 5 the most lenient resolution was that of Node 10.
    moduleResolution: ts.ModuleResolutionKind.Bundler ?? 2,
    target: ES2022,
    lib: ['lib.es2020.d.ts'],
    types: [],
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    resolveJsonModule: true,
    inlineSourceMap: true,
    suppressOutputPathCheck: true,
    noCheck: true,
  };
}
