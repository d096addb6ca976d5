import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, join } from 'node:path';
import type TS from 'typescript';
import { shownPath } from '../../read/file-name';
import { optionsFrom } from './compiler-options';
import { runtimeFixes } from './runtime-fixes';
import { findUp, type Format, isInPackage, isTypeScript } from './source-files';

const compilers = new Map<string, Compiler>();

/** The compiler for a file's nearest tsconfig.json. */
export function compilerFor(path: string, format: Format): Compiler {
  const ts = typeScriptFor(path);
  if (!ts) {
    throw new Error(
      `${shownPath(path)} is TypeScript, but the project has no typescript package with a compiler API (4.9 to 6). ` +
        'Install one, or pass your own loader with --require or --import.',
    );
  }
  const config = findUp('tsconfig.json', dirname(path));
  const key = `${format} ${config}`;
  if (!compilers.has(key)) compilers.set(key, new Compiler(ts, config, format));
  return compilers.get(key)!;
}

/** The file that TypeScript takes an import to mean. `isOwn` tells the project's files from those of packages. */
export function resolveSource(
  specifier: string,
  importer: string,
  format: Format,
): { path: string; isOwn: boolean } | undefined {
  // Resolving the `typescript` package itself calls this function too.
  if (specifier === 'typescript' || isBuiltin(specifier) || !typeScriptFor(importer)) return undefined;
  const resolved = compilerFor(importer, format).resolve(specifier, importer);
  if (!resolved) return undefined;
  const path = resolved.resolvedFileName.replace(/\.d\.([cm]?)ts$/, '.$1js');
  return { path, isOwn: !resolved.isExternalLibraryImport && !isInPackage(path) };
}

let typeScript: typeof TS | undefined;

function typeScriptFor(path: string): typeof TS | undefined {
  for (const from of typeScript ? [] : [path, join(process.cwd(), 'index.js')]) {
    try {
      const found = createRequire(from)('typescript') as typeof TS;
      if (typeof found.createProgram === 'function') return (typeScript = found);
    } catch {
      // TypeScript is not installed in that folder.
    }
  }
  return typeScript;
}

/**
 * Emits files as `tsc` would, without checking them. It needs a whole program: a file alone cannot tell that the
 * imported type of a bare `@Column()` is a string enum, or that an import is only a type.
 */
class Compiler {
  private readonly options: TS.CompilerOptions;
  private readonly projectFiles: readonly string[];
  private readonly host: TS.CompilerHost;
  private readonly roots = new Set<string>();
  private program: TS.Program | undefined;

  constructor(
    private readonly ts: typeof TS,
    config: string | undefined,
    private readonly format: Format,
  ) {
    const json: unknown = config && ts.readConfigFile(config, (path) => ts.sys.readFile(path)).config;
    const parsed = config ? ts.parseJsonConfigFileContent(json, ts.sys, dirname(config), undefined, config) : undefined;
    this.projectFiles = parsed?.fileNames ?? [];
    this.options = optionsFrom(ts, parsed?.options ?? {}, format);
    const host = ts.createCompilerHost(this.options);
    const parsedFiles = new Map<string, TS.SourceFile | undefined>();
    this.host = {
      ...host,
      jsDocParsingMode: ts.JSDocParsingMode?.ParseNone,
      getSourceFile(name, ...rest) {
        if (!parsedFiles.has(name)) parsedFiles.set(name, host.getSourceFile(name, ...rest));
        return parsedFiles.get(name);
      },
    };
  }

  resolve(specifier: string, importer: string): TS.ResolvedModuleFull | undefined {
    return this.ts.resolveModuleName(specifier, importer, this.options, this.host).resolvedModule;
  }

  compile(path: string): string {
    const { ts } = this;
    const { program, file } = this.programWith(path);
    const [fault] = program.getSyntacticDiagnostics(file);
    if (fault) {
      const { line } = file.getLineAndCharacterOfPosition(fault.start);
      throw new Error(`${shownPath(path)}:${line + 1}  ${ts.flattenDiagnosticMessageText(fault.messageText, ' ')}`);
    }
    const transformers = { after: [runtimeFixes(ts, this.format)] };
    let code: string | undefined;
    program.emit(file, (_, text) => (code = text), undefined, false, transformers);
    // A program does not emit the sources of other packages, as in a monorepo.
    return (
      code ?? ts.transpileModule(file.text, { fileName: path, compilerOptions: this.options, transformers }).outputText
    );
  }

  exportsOf(path: string): string[] {
    const { program, file } = this.programWith(path);
    const checker = program.getTypeChecker();
    const symbol = checker.getSymbolAtLocation(file);
    return symbol ? checker.getExportsOfModule(symbol).map(({ name }) => name) : [];
  }

  private programWith(path: string): { program: TS.Program; file: TS.SourceFile } {
    if (!this.program?.getSourceFile(path)) {
      // A file that nothing imports comes from a glob. Its likely siblings join now, to spare a program for each.
      const siblings = this.program ? this.projectFiles.filter((other) => looksAlike(path, other)) : [];
      for (const root of [path, ...siblings]) this.roots.add(root);
      this.program = this.ts.createProgram([...this.roots], this.options, this.host, this.program);
    }
    return { program: this.program, file: this.program.getSourceFile(path)! };
  }
}

function looksAlike(path: string, other: string): boolean {
  const suffix = /\.\w+\.\w+$/.exec(path)?.[0];
  return (
    isTypeScript(other) && (suffix ? other.endsWith(suffix) : basename(dirname(other)) === basename(dirname(path)))
  );
}
