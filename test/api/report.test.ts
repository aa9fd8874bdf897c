import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { isGraphql17 } from '../support/hosts.ts';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).filter(([, target]) => target.import);

/** The names of each entry point, then every declaration of ours that they lead to, without comments. */
function describeApi() {
  const files = entries.map(([, target]) => resolve(target.import.types));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: [] });
  const checker = program.getTypeChecker();
  const printer = ts.createPrinter({ removeComments: true });
  const declarations = new Set();

  function reach(symbol) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    for (const declared of target.declarations ?? []) {
      const node = ts.isVariableDeclaration(declared) ? declared.parent.parent : declared;
      const isOurs = node.getSourceFile().fileName.startsWith(resolve('dist'));
      if (!isOurs || !node.parent || !ts.isSourceFile(node.parent) || declarations.has(node))
        continue;
      declarations.add(node);
      visit(node);
    }
  }

  function visit(node) {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) reach(symbol);
    ts.forEachChild(node, visit);
  }

  const names = entries.map(([subpath], index) => {
    const file = program.getSourceFile(files[index]);
    const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
    symbols.forEach(reach);
    for (const augmentation of file.statements.filter(ts.isModuleDeclaration))
      declarations.add(augmentation);
    return [
      `graphql-sluice${subpath.slice(1)}`,
      ...symbols.map(({ name }) => name).toSorted(),
    ].join('\n  ');
  });
  const nameOf = (node) => (node.name ?? node.declarationList.declarations[0].name).text;
  const printed = [...declarations]
    .toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), 'en'))
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()));
  // The bundler numbers names that clash, by chunk.
  return `${[...names, ...printed].join('\n\n').replace(/\$\d+/g, '')}\n`;
}

test.skipIf(isGraphql17)('the public API is as reported', { timeout: 120_000 }, async () => {
  await expect(describeApi()).toMatchFileSnapshot('report.txt');
});

test('the root entry has every value but those that need an optional peer, and the test helpers', async () => {
  const valuesOf = async (subpath) =>
    Object.keys(await import(resolve(exports[subpath].import.default)));
  const subpaths = entries
    .map(([subpath]) => subpath)
    .filter(
      (subpath) =>
        ![
          '.',
          './apollo',
          './dataloader',
          './drizzle',
          './kysely',
          './opentelemetry',
          './testing',
        ].includes(subpath),
    );
  const values = (await Promise.all(subpaths.map(valuesOf))).flat();
  expect((await valuesOf('.')).toSorted()).toEqual(values.toSorted());
});
