import { readFileSync } from 'node:fs';

const SECTIONS = readFileSync('docs/setup.md', 'utf8').split(/^## /m);

export const STEPS = 'The three steps';

/** The section of docs/setup.md whose heading starts so. */
export function section(heading) {
  const found = SECTIONS.find((text) => text.startsWith(heading));
  if (!found) throw new Error(`docs/setup.md has no section "${heading}"`);
  return found;
}

/** The section's code block in that language. */
export function block(heading, language) {
  const found = new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(section(heading));
  if (!found) throw new Error(`"${heading}" in docs/setup.md has no ${language} block`);
  return found[1];
}

/** The page's class, and a `report` of what it gives, which should equal `REPORT`. */
export function userModule(heading = STEPS) {
  return `${block(heading, 'ts')}
const encoded = Avro.encode(new User());
const decoded = Avro.decode(User, encoded);
export const report = {
  schema: Avro.schemaOf(User),
  bytes: Array.from(encoded),
  isUser: decoded instanceof User,
  joinedAt: decoded.joinedAt.toISOString(),
};
`;
}

export const REPORT = {
  schema: {
    type: 'record',
    name: 'User',
    namespace: 'shop',
    fields: [
      { name: 'name', type: 'string' },
      { name: 'email', type: ['null', 'string'], default: null },
      { name: 'tags', type: { type: 'array', items: 'string' } },
      { name: 'joinedAt', type: { type: 'long', logicalType: 'timestamp-millis' } },
    ],
  },
  bytes: [
    ...[0x06, 0x41, 0x64, 0x61],
    0x00,
    ...[0x02, 0x06, 0x6e, 0x65, 0x77, 0x00],
    ...[0x80, 0xd0, 0x8f, 0xa5, 0x98, 0x63],
  ],
  isUser: true,
  joinedAt: '2024-01-01T00:00:00.000Z',
};
