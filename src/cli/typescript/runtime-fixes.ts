import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type TS from 'typescript';
import type { Format } from './source-files';

/** Lets code run that the user's test runner accepts, although the output of `tsc` would fail. */
export function runtimeFixes(ts: typeof TS, format: Format): TS.TransformerFactory<TS.SourceFile> {
  const { factory: make } = ts;

  /** In a cycle of ES modules, the metadata of `owner: User` reads the class before it exists. */
  const orObject = (type: TS.Expression): TS.Expression =>
    make.createImmediatelyInvokedArrowFunction([
      make.createTryStatement(
        make.createBlock([make.createReturnStatement(type)]),
        make.createCatchClause(
          undefined,
          make.createBlock([make.createReturnStatement(make.createIdentifier('Object'))]),
        ),
        undefined,
      ),
    ]);

  const importMeta = (filename: string): TS.Expression =>
    make.createObjectLiteralExpression(
      Object.entries({ url: pathToFileURL(filename).href, filename, dirname: dirname(filename) }).map(([key, value]) =>
        make.createPropertyAssignment(key, make.createStringLiteral(value)),
      ),
    );

  return (context) => (file) => {
    const visit = (node: TS.Node): TS.Node => {
      if (format === 'commonjs' && ts.isMetaProperty(node) && node.name.text === 'meta')
        return importMeta(file.fileName);
      if (
        format === 'module' &&
        ts.isCallExpression(node) &&
        (node.expression as TS.Identifier).text === '__metadata'
      ) {
        const [key, type] = node.arguments;
        if (key && type) return make.updateCallExpression(node, node.expression, undefined, [key, orObject(type)]);
      }
      return ts.visitEachChild(node, visit, context);
    };
    return ts.visitEachChild(file, visit, context);
  };
}
