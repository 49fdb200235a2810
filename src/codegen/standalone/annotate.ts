// The compiler writes JavaScript, a statement to a line. This makes that strict TypeScript, so that
// the code which runs in memory need carry no types.

const STRING = /"(?:[^"\\]|\\.)*"/g;
const PLACEHOLDER = /"(\d+)"/g;
const OPENING = '([{';
const CLOSING = ')]}';

/** The code with `any` on every parameter and variable, and with none that the checker finds unused. */
export function withTypes(code: string): string {
  // Text from a schema must not be taken for code.
  const strings: string[] = [];
  const bare = code.replace(STRING, (text) => `"${strings.push(text) - 1}"`);
  const uses = new Map<string, number>();
  for (const [name] of bare.matchAll(/\w+/g)) uses.set(name, (uses.get(name) ?? 0) + 1);
  const lines = bare
    .split('\n')
    .map((line) => annotated(line.trim(), (name) => uses.get(name)! > 1));
  return lines.join('\n').replace(PLACEHOLDER, (_, index: number) => strings[index]);
}

function annotated(line: string, isUsed: (name: string) => boolean): string {
  const [, name, parameters] = /^function (\w+)\((.*)\) \{$/.exec(line) ?? [];
  if (name) {
    const names = parameters.split(', ').filter(Boolean);
    const typed = [...(name.startsWith('Record') ? ['this'] : []), ...names].map(
      (one) => `${one}: any`,
    );
    return `function ${name}(${typed.join(', ')}): any {\n${mention(names)}`;
  }
  const [, unpacked] = /^const \{ (.*) \} = input;$/.exec(line) ?? [];
  if (unpacked) return `${line}\n${mention(unpacked.split(', '))}`;
  const rest = line
    // These two keep the checker from narrowing a variable to what it then cannot use.
    .replace(/giveUp\(\);/g, 'void giveUp();')
    .replace(/typeof (\w+) /g, 'typeof ($1 as any) ')
    .replace(/new (Record\d+)\(/g, 'new ($1 as any)(')
    .replace(
      /\((\w+(?:, \w+)*)\) => /g,
      (_, names: string) => `(${names.replace(/\w+/g, '$&: any')}) => `,
    );
  const [, keyword, list] = /^(let|const) (\w.*);$/.exec(rest) ?? [];
  if (!keyword) return rest;
  const declarators = splitAtCommas(list).filter((one) => one.includes('=') || isUsed(one));
  if (declarators.length === 0) return '';
  const names = declarators.map((one) => /^\w+/.exec(one)![0]);
  // Numbered names are made for one use. The others are in every function, needed or not.
  const spare = names.filter((one) => !/\d$/.test(one) || !isUsed(one));
  return `${keyword} ${declarators.map((one) => one.replace(/^\w+/, '$&: any')).join(', ')};\n${mention(spare)}`;
}

/** Counts as a use for the checker, and a minifier removes it. */
function mention(names: readonly string[]): string {
  return names.length > 0 ? `void [${names.join(', ')}];` : '';
}

function splitAtCommas(list: string): string[] {
  const parts = [''];
  let depth = 0;
  for (const character of list) {
    depth += Number(OPENING.includes(character)) - Number(CLOSING.includes(character));
    if (character === ',' && depth === 0) parts.push('');
    else parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim());
}
