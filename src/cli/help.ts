import { Help, type Command, type HelpConfiguration, type Option } from 'commander';

// How `--help` is laid out: common flags, flags by topic, rare flags, limits, and then examples.

export const LESS_COMMON = 'Less common options:';
export const LIMITS = 'Limits:';

/** Where each title stands. Any other is a topic, and topics keep the order of their definition. */
const TITLE_RANKS = new Map([
  ['Options:', -1],
  [LESS_COMMON, 1],
  [LIMITS, 2],
]);

const rankOf = (title: string): number => TITLE_RANKS.get(title) ?? 0;
const usualHelp = new Help();

export const HELP_LAYOUT: HelpConfiguration = {
  groupItems(all, visible, titleOf) {
    const groups = [...usualHelp.groupItems(all, visible, titleOf)];
    return new Map(groups.sort(([one], [other]) => rankOf(one) - rankOf(other)));
  },
  // A default that a description states shares its brackets with the choices that the parser adds.
  optionDescription: (option) => usualHelp.optionDescription(option).replace(') (', '; '),
};

/** Adds a command. Its summary is a phrase in the list of commands, and a sentence in its own help. */
export function addSubcommand(parent: Command, name: string, summary: string): Command {
  const sentence = `${summary[0].toUpperCase()}${summary.slice(1)}.`;
  return parent.command(name).summary(summary).description(sentence);
}

/** Adds flags that the help lists under this title, apart from the common ones. */
export function addFlagsUnder(command: Command, title: string, options: readonly Option[]): void {
  for (const option of options) command.addOption(option.helpGroup(title));
}

/** Ends the help with command lines, each given without the program's name. */
export function addExamples(command: Command, examples: readonly string[]): void {
  const lines = examples.map((example) => `  avroclass ${example}`);
  command.addHelpText('after', `\nExamples:\n${lines.join('\n')}`);
}
