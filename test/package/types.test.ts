/** A program can name every type that the declarations of an entry point mention. */
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, test } from 'vitest';

const DIST = fileURLToPath(new URL('../../dist/', import.meta.url));
const ENTRIES = ['index', 'reader', 'planner-exports'];
const fileOf = (entry) => join(DIST, `${entry}.d.ts`);
const program = ts.createProgram(ENTRIES.map(fileOf), {
  module: ts.ModuleKind.NodeNext,
  noLib: true,
  types: [],
});
const checker = program.getTypeChecker();

const resolved = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOwn = (symbol) =>
  !(symbol.flags & ts.SymbolFlags.TypeParameter) &&
  symbol.declarations?.some((declaration) => declaration.getSourceFile().fileName.startsWith(DIST));

function* mentions(node) {
  if (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) return;
  const name = ts.isTypeReferenceNode(node)
    ? node.typeName
    : ts.isExpressionWithTypeArguments(node)
      ? node.expression
      : ts.isImportTypeNode(node) && node.qualifier;
  const symbol = name && checker.getSymbolAtLocation(name);
  if (symbol && isOwn(resolved(symbol))) yield resolved(symbol);
  const children = [];
  node.forEachChild((child) => void children.push(child));
  for (const child of children) yield* mentions(child);
}

test.each(ENTRIES)('%s exports every type that its exports mention', (entry) => {
  const module = checker.getSymbolAtLocation(program.getSourceFile(fileOf(entry)));
  const exported = new Set(checker.getExportsOfModule(module).map(resolved));
  const pairs = [...exported].flatMap((user) =>
    user.declarations.flatMap((declaration) => [...mentions(declaration)]).map((type) => [type, user]),
  );
  expect(pairs.map(([type]) => type.name)).toContain('Guides');
  const missing = pairs
    .filter(([type]) => !exported.has(type))
    .map(
      ([type, user]) =>
        `${type.name} (${type.declarations[0].getSourceFile().fileName.slice(DIST.length)}), in ${user.name}`,
    );
  expect([...new Set(missing)]).toEqual([]);
});
