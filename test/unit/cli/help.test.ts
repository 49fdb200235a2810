import { PassThrough } from 'node:stream';
import type { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../../src/cli/program.js';
import { avroclass } from './harness.js';

const io = { stdin: new PassThrough(), stdout: new PassThrough(), stderr: new PassThrough() };
const programFor = (args: string[]) => createProgram(args, io, () => undefined);
const withDescendants = (command: Command): Command[] => [
  command,
  ...command.commands.flatMap(withDescendants),
];
const pathOf = (command: Command): string[] =>
  command.parent ? [...pathOf(command.parent), command.name()] : [];

/** The program, and every command and subcommand, each defined in full. */
async function allCommands(): Promise<Command[]> {
  const root = await programFor([]);
  const commands = [root];
  for (const [index, command] of root.commands.entries()) {
    commands.push(...withDescendants((await programFor([command.name()])).commands[index]));
  }
  return commands;
}

/** Parses a shell's command line without running the command. It rejects as the parser does. */
async function parse(line: string): Promise<void> {
  const words = line.replace(/ > \S+$/, '').match(/"[^"]*"|\S+/g)!;
  const args = words.map((word) => word.replace(/^"|"$/g, ''));
  const program = await programFor(args);
  for (const command of withDescendants(program)) {
    if (command.commands.length === 0) command.action(() => undefined);
  }
  await program.parseAsync(args, { from: 'user' }).catch((error) => {
    // Showing the help ends the parse too.
    if (error.exitCode !== 0) throw error;
  });
}

const helpOf = async (path: string[]) => (await avroclass([...path, '--help'])).stdout;
const commands = (await allCommands()).map((command) => ({
  name: ['avroclass', ...pathOf(command)].join(' '),
  command,
}));

describe.each(commands)('the help of $name', ({ name, command }) => {
  it('ends with examples of the command, which all parse', async () => {
    const [, examples] = (await helpOf(pathOf(command))).split('\nExamples:\n');
    expect(examples).toMatch(new RegExp(`^(  ${name}\\b.*\n)+$`));
    for (const line of examples.trimEnd().split('\n')) await parse(line.replace('avroclass', ''));
  });

  it('describes the command in a sentence', () => {
    expect(command.description()).toMatch(/^[A-Z].*\.$/);
  });

  it("describes each argument and flag in a phrase that does not continue the flag's name", () => {
    const shown = command.options.filter(({ hidden }) => !hidden);
    for (const { description } of [...command.registeredArguments, ...shown]) {
      expect(description).toMatch(/^(?!(of|for|in|on|its|such|without) )\S+ \S/);
    }
  });
});

describe('the help', () => {
  it('covers subcommands', () => {
    expect(commands.map(({ name }) => name)).toEqual(
      expect.arrayContaining(['avroclass sql export', 'avroclass registry pull']),
    );
  });

  it.each([
    ['cat users.avro --limt 3', 'commander.unknownOption'],
    ['sql exprot', 'commander.unknownCommand'],
    ['write users.csv', 'commander.missingMandatoryOptionValue'],
  ])('would not pass with the example %j', async (line, code) => {
    await expect(parse(line)).rejects.toMatchObject({ code });
  });

  // prettier-ignore
  it.each([
    ['write', ['Arguments', 'Options', 'CSV input', 'Schema inference', 'Less common options', 'Limits']],
    ['sql export', ['Options', 'The Avro schema', 'Incremental exports', 'Large exports', 'CSV output', 'Less common options']],
    ['canonical', ['Arguments', 'Options', 'Less common options', 'Limits']],
  ])('of %s has common flags first, then topics, and rare flags last', async (name, titles) => {
    const help = await helpOf(name.split(' '));
    expect(help.match(/^\S.*(?=:$)/gm)).toEqual([...titles, 'Examples']);
  });

  it("puts a flag's default and its choices in one pair of brackets", async () => {
    expect((await helpOf(['random'])).replace(/\s+/g, ' ')).toContain(
      '(default: json; choices: "json", "avro-json", "csv")',
    );
  });
});
