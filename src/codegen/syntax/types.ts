import type { Expression } from './expression.js';
import { INDENT, type Printer } from './printer.js';

/** A TypeScript type. A string is a name or a literal. */
export type TypeSyntax =
  | string
  | { readonly kind: 'array' | 'map'; readonly inner: TypeSyntax }
  | { readonly kind: 'union'; readonly members: readonly TypeSyntax[] };

/** The union of the distinct members, with null last as people write it. */
export function unionType(members: readonly TypeSyntax[]): TypeSyntax {
  const flattened = members.flatMap((member) => (isUnion(member) ? member.members : [member]));
  const distinct = [...new Map(flattened.map((member) => [flatType(member), member])).values()]
    .filter((member) => member !== 'never')
    .sort((a, b) => Number(a === 'null') - Number(b === 'null'));
  return distinct.length > 1 ? { kind: 'union', members: distinct } : (distinct[0] ?? 'never');
}

function flatType(type: TypeSyntax): string {
  if (typeof type === 'string') return type;
  if (type.kind === 'union') return type.members.map(flatType).join(' | ');
  if (type.kind === 'map') return `Record<string, ${flatType(type.inner)}>`;
  return isUnion(type.inner) ? `(${flatType(type.inner)})[]` : `${flatType(type.inner)}[]`;
}

/** A declaration: `left` ends in `:` or `=`, and the type and any initial value follow. */
export function declaration(
  printer: Printer,
  margin: string,
  left: string,
  type: TypeSyntax,
  value?: Expression,
): string {
  const text = typeLines(printer, margin, `${left} `, type, value === undefined ? ';' : ' =');
  if (value === undefined) return text;
  const lastLine = text.slice(text.lastIndexOf('\n') + 1);
  const head = text.slice(0, -lastLine.length);
  return head + printer.assignment(margin, lastLine.slice(margin.length), value, ';');
}

function typeLines(
  printer: Printer,
  margin: string,
  before: string,
  type: TypeSyntax,
  after: string,
): string {
  const line = margin + before + flatType(type) + after;
  if (typeof type === 'string' || printer.fits(line)) return line;
  const inside = margin + INDENT;
  if (type.kind === 'union') {
    if (isNullableName(type)) {
      return typeLines(printer, margin, before, type.members[0], ` | null${after}`);
    }
    return `${margin}${before.trimEnd()}\n${memberLines(printer, inside, type, after)}`;
  }
  const { inner } = type;
  if (type.kind === 'map') {
    const values = memberLines(printer, inside, inner, '');
    return `${margin}${before}Record<\n${inside}string,\n${values}\n${margin}>${after}`;
  }
  if (!isUnion(inner)) return typeLines(printer, margin, before, inner, `[]${after}`);
  if (isNullableName(inner)) return typeLines(printer, margin, `${before}(`, inner, `)[]${after}`);
  return `${margin}${before}(\n${memberLines(printer, inside, inner, '')}\n${margin})[]${after}`;
}

/** A type that starts a line. A union that is too long has a line for each member. */
function memberLines(printer: Printer, margin: string, type: TypeSyntax, after: string): string {
  if (!isUnion(type) || isNullableName(type) || printer.fits(margin + flatType(type) + after)) {
    return typeLines(printer, margin, '', type, after);
  }
  return type.members
    .map((member, index) => {
      const end = index === type.members.length - 1 ? after : '';
      return `${margin}| ${typeLines(printer, margin + INDENT, '', member, end).trimStart()}`;
    })
    .join('\n');
}

function isUnion(type: TypeSyntax): type is Extract<TypeSyntax, { kind: 'union' }> {
  return typeof type !== 'string' && type.kind === 'union';
}

/** `User | null` and `Record<…> | null` stay together. */
function isNullableName({ members }: Extract<TypeSyntax, { kind: 'union' }>): boolean {
  const [first, second] = members;
  if (members.length !== 2 || second !== 'null') return false;
  return typeof first === 'string' ? !/^[a-z'"]/.test(first) : first.kind === 'map';
}
