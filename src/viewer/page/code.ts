import type { Source, SourceName } from '../messages.js';
import { byId, element } from './dom.js';

const TOKEN =
  /(?<comment>\/\/.*|\/\*[^]*?\*\/)|(?<key>"(?:[^"\\\n]|\\.)*"(?=:))|(?<string>"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*')|(?<keyword>@\w+|\b(?:import|from|export|class|enum|const|null|true|false)\b(?![!?:]))|(?<literal>\(\d+ bytes?\)[ \da-f]*|-?\b\d[\w:.-]*)/g;

const FILE_NAMES = { schema: 'schema.avsc', classes: 'classes.ts' };

/** Shows JSON, TypeScript or a record, in colour. */
export function showCode(target: HTMLElement, text: string): void {
  const parts = document.createDocumentFragment();
  let end = 0;
  for (const { 0: token, index, groups = {} } of text.matchAll(TOKEN)) {
    const kind = Object.keys(groups).find((name) => groups[name] !== undefined)!;
    parts.append(text.slice(end, index), element('span', kind, token));
    end = index + token.length;
  }
  parts.append(text.slice(end));
  target.replaceChildren(parts);
}

export function showSource(name: SourceName, { text, isCut, whole }: Source): void {
  const code = element('pre', '');
  code.tabIndex = 0;
  showCode(code, text);
  const link = element('a', 'button', `Save ${FILE_NAMES[name]}`);
  link.download = FILE_NAMES[name];
  link.href = URL.createObjectURL(whole);
  const note = element(
    'span',
    'muted',
    isCut ? 'Only the start is shown. The saved file is whole.' : '',
  );
  clearSource(name);
  byId(name).append(code, element('footer', '', note, link));
}

export function clearSource(name: SourceName): void {
  const link = byId(name).querySelector('a');
  if (link) URL.revokeObjectURL(link.href);
  byId(name).replaceChildren();
}
