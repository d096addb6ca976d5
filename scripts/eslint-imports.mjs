// Two ESLint rules for src/. Unlike those of the usual plugins, they also count type-only imports and require().
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const SOURCE = fileURLToPath(new URL('../src', import.meta.url));
const shown = (file) => relative(SOURCE, file).replaceAll(sep, '/');
const folderOf = (file) => shown(file).split('/')[0];

/** The source files that a text imports, each with the offset at which it does. */
function importsIn(file, text) {
  return ts.preProcessFile(text, true, true).importedFiles.flatMap(({ fileName, pos }) => {
    const base = resolve(dirname(file), fileName.replace(/\.js$/, ''));
    const target = fileName.startsWith('.') && [`${base}.ts`, join(base, 'index.ts')].find(existsSync);
    return target ? [{ target, offset: pos }] : [];
  });
}

const known = new Map();

function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  if (known.get(file)?.text !== text) known.set(file, { text, imports: importsIn(file, text) });
  return known.get(file).imports;
}

/** The shortest chain of imports from one file to another. */
function chain(from, to, importsOf) {
  const chains = new Map([[from, [from]]]);
  for (const [file, sofar] of chains) {
    if (file === to) return sofar;
    for (const { target } of importsOf(file)) if (!chains.has(target)) chains.set(target, [...sofar, target]);
  }
  return undefined;
}

/** `checker` gives a function that says what is wrong with importing a file, if anything. */
const rule = (schema, checker) => ({
  meta: { schema },
  create: (context) => ({
    Program() {
      const { filename, sourceCode } = context;
      const faultOf = checker(filename, ...context.options);
      for (const { target, offset } of importsIn(filename, sourceCode.text)) {
        const fault = faultOf(target);
        if (fault)
          context.report({ loc: sourceCode.getLocFromIndex(offset), message: `${fault} See docs/architecture.md.` });
      }
    },
  }),
});

export const imports = {
  rules: {
    arrows: rule([{ type: 'object' }], (file, arrows) => (target) => {
      const [own, other] = [folderOf(file), folderOf(target)];
      return own !== other && !arrows[own]?.includes(other) && `${own} may not import ${other}.`;
    }),
    'no-circles': rule([], (file) => {
      const seen = new Map();
      const onceEach = (each) => seen.get(each) ?? seen.set(each, importsOf(each)).get(each);
      return (target) => {
        const back = chain(target, file, onceEach);
        return back && `This import closes a circle: ${[file, ...back].map(shown).join(' > ')}.`;
      };
    }),
  },
};
