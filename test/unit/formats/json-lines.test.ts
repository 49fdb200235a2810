import fc from 'fast-check';
import { expect, it } from 'vitest';
import { splitJson } from '../../../src/formats/json-lines.js';
import { record, written } from '../cli/harness.js';

const ROW = record({ n: 'long' });
const BOTH = '{"n":9007199254740993}\n{"n":2}';

it.each([
  ['JSON Lines with CRLF and blank lines', '\r\n{"n":9007199254740993}\r\n \r\n{"n":2}\r\n'],
  ['JSON Lines with CR and a comment', '// rows\r{"n":9007199254740993}\r{"n":2}'],
  ['indented values', '{\n  "n": 9007199254740993\n}\n{\n  "n": 2\n}\n'],
  ['an array after a byte-order mark', '\uFEFF [{"n":9007199254740993},\n{"n":2}]\n'],
  ['an array with comments', '// [a]\n[{"n":9007199254740993}, // b, "c\n{"n":2}] // d'],
  ['UTF-16', Buffer.from(BOTH, 'utf16le')],
])('reads %s', async (_, input) => {
  expect(await written(ROW, input)).toBe(BOTH);
});

it.each([
  ['[{"n":1},\n{"n":2}', 'line 2: invalid JSON: the text ends inside the array'],
  ['[{"n":1},\n]', 'line 2: invalid JSON: expected a value before "]"'],
  ['[]\n{"n":1}', 'line 2: invalid JSON: more text follows the array'],
  ['[\n{\n"n" 1}]', 'line 3: invalid JSON: expected ":", found "1}"'],
  ['[{"n":1},{"n":null}]', 'line 1, record 2: Row.n: expected long, got null'],
  ['{"n":1}{"n":2}', 'line 1: invalid JSON: expected the end of the text, found "{\\"n\\":2}"'],
])('refuses %j', async (input, message) => {
  expect(await written(ROW, input)).toBe(message);
});

it('takes an array for one record when the schema is an array', async () => {
  expect(await written('{"type":"array","items":"int"}', '[1,2]\n[]\n')).toBe('[1,2]\n[]');
});

it('finds the same values in any layout, however the text is cut', async () => {
  const values = fc.array(
    fc.dictionary(
      fc.string(),
      fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value)),
    ),
  );
  await fc.assert(
    fc.asyncProperty(
      values,
      fc.integer({ min: 1, max: 20 }),
      fc.nat(2),
      async (items, size, indent) => {
        const lines = items.map((item) => JSON.stringify(item, null, indent)).join('\n');
        for (const text of [lines, JSON.stringify(items, null, indent)]) {
          async function* pieces() {
            for (let start = 0; start < text.length; start += size) {
              yield text.slice(start, start + size);
            }
          }
          const found = [];
          for await (const batch of splitJson(pieces(), Infinity)) {
            found.push(...batch.map(({ text }) => JSON.parse(text)));
          }
          expect(JSON.stringify(found)).toBe(JSON.stringify(items));
        }
      },
    ),
    { seed: 1, numRuns: 60 },
  );
});
