import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, inject, it } from 'vitest';
import { run } from '../../support/compilers.js';

// What these reports hold is a promise to users. After adding to it, run `npm run test:package -- -u`.

const root = join(inject('app'), 'node_modules/avroclass');
const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.entries<any>(exports).flatMap(([path, target]) =>
  target.import ? [[`avroclass${path.slice(1)}`, join(root, target.import.types)]] : [],
);

const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [] },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const resolved = (symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const exportsOf = (file) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!);
const byName = (a, b) => (a.name < b.name ? -1 : 1);

/** A symbol's own top-level statements in the package. */
const statementsOf = (symbol) =>
  (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter(
      (node) =>
        node.parent &&
        ts.isSourceFile(node.parent) &&
        node.parent.fileName.startsWith(join(root, 'dist')),
    );

/** Private members, and the suffixes that the bundler gives to equal names, are not part of the API. */
const print = (symbol) =>
  statementsOf(symbol)
    .map((node) => printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()))
    .join('\n')
    .replace(/^declare |^ +private (?!constructor).*\n|\$\d+\b/gm, '');

it('the exports and their types are as reported', async () => {
  const exported = new Set(entries.flatMap(([, file]) => exportsOf(file).map(resolved)));
  const reached = new Set(exported);
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol && statementsOf(resolved(symbol)).length > 0) reached.add(resolved(symbol));
    node.forEachChild(visit);
  };
  for (const symbol of reached) statementsOf(symbol).forEach(visit);

  const sections = [
    ...entries.map(([name, file]) => [name, exportsOf(file).toSorted(byName).map(resolved)]),
    [
      'Not exported, but named above',
      [...reached].filter((symbol) => !exported.has(symbol)).toSorted(byName),
    ],
  ];
  const report = sections.map(
    ([title, symbols]: any) => `## ${title}\n\n${symbols.map(print).join('\n\n')}\n`,
  );
  await expect(report.join('\n')).toMatchFileSnapshot('public-api.txt');
});

it('every export has TSDoc', () => {
  // Only generated code calls the runtime.
  const forPeople = entries.filter(([name]) => name !== 'avroclass/runtime');
  const undocumented = forPeople.flatMap(([, file]) =>
    exportsOf(file).filter(
      (symbol) => resolved(symbol).getDocumentationComment(checker).length === 0,
    ),
  );
  expect(undocumented.map(({ name }) => name)).toEqual([]);
});

it('the commands and their flags are as reported', async () => {
  const usage = (path): string[] => {
    const help = run(process.execPath, [join(root, 'dist/cli.js'), ...path, '--help'], root);
    const listed = (title) =>
      [
        ...(new RegExp(`^${title}:\n([^]*?)(\n\n|$(?![^]))`, 'm').exec(help)?.[1] ?? '').matchAll(
          /^ {2}(\S.*?)(?: {2}|$)/gm,
        ),
      ].map(([, term]) => term);
    const commands = listed('Commands')
      .map((term) => term.split(/[ |]/)[0])
      .filter((name) => name !== 'help');
    return [
      help.split('\n')[0].replace('Usage: ', ''),
      // Flags stand under several titles.
      ...Array.from(help.matchAll(/^ {2}-.*?(?= {2}|$)/gm), ([flag]) => flag),
      ...commands.flatMap((name) => usage([...path, name])),
    ];
  };
  await expect(`${usage([]).join('\n')}\n`).toMatchFileSnapshot('public-commands.txt');
});
