import { join } from 'node:path';
import ts from 'typescript';
import manifest from '../../package.json';

export const ROOT = join(__dirname, '../..');

export interface Entry {
  /** As users import it. */
  readonly specifier: string;
  readonly exports: ts.Symbol[];
}

/** The built declarations. Those of other packages are left unread, which is much quicker. */
export function readDeclarations() {
  const files = Object.entries(manifest.exports).flatMap(([path, target]) =>
    typeof target === 'string' ? [] : [{ specifier: manifest.name + path.slice(1), file: join(ROOT, target.types) }],
  );
  const options = { module: ts.ModuleKind.Node20, lib: ['lib.es5.d.ts'], types: [], strict: true };
  const host = ts.createCompilerHost(options);
  host.fileExists = (file) => !file.includes('/node_modules/', ROOT.length) && ts.sys.fileExists(file);
  const program = ts.createProgram(
    files.map(({ file }) => file),
    options,
    host,
  );
  const checker = program.getTypeChecker();
  const real = (symbol: ts.Symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

  const entries: Entry[] = files.map(({ specifier, file }) => ({
    specifier,
    exports: checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
      .map(real)
      .sort(byName),
  }));

  const ownDeclarations = (symbol: ts.Symbol) =>
    (symbol.declarations ?? []).filter((node) => node.getSourceFile().fileName.includes('/dist/', ROOT.length));

  /** The types that the exports are made of. Users cannot import them, but a change to one is a change to the API. */
  function innerTypes() {
    const exported = entries.flatMap((entry) => entry.exports);
    const reached = new Set(exported);
    const visit = (node: ts.Node): void => {
      const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
      if (found && ownDeclarations(real(found)).some(({ parent }) => ts.isSourceFile(parent))) reached.add(real(found));
      node.forEachChild(visit);
    };
    for (const symbol of reached) ownDeclarations(symbol).forEach(visit);
    return [...reached].slice(new Set(exported).size).sort(byName);
  }

  const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
  const print = (symbol: ts.Symbol) =>
    ownDeclarations(symbol)
      .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
      .map((text) => text.replace(/^(export )?(declare )?/, ''))
      .join('\n');

  const typeNamed = (name: string) =>
    checker.getDeclaredTypeOfSymbol(entries.flatMap((entry) => entry.exports).find((each) => each.name === name)!);

  return {
    entries,
    innerTypes,
    print,
    membersOf: (name: string) =>
      typeNamed(name)
        .getProperties()
        .map((member) => member.name),
    errorCodes: (typeNamed('ErrorCode') as ts.UnionType).types
      .map((type) => (type as ts.StringLiteralType).value)
      .sort(),
  };
}

function byName(one: ts.Symbol, other: ts.Symbol) {
  return one.name.localeCompare(other.name, 'en');
}
