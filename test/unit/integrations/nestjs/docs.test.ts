import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

// The Kafka suite runs the first, and the package suite the second.
const PROGRAMS = ['examples/nestjs.ts', 'test/system/package/programs/nest-avro.ts'];

it('each block of the page on NestJS comes from a program that the tests run', () => {
  const programs = PROGRAMS.map((path) => readFileSync(path, 'utf8')).join('');
  const blocks = [
    ...readFileSync('docs/nestjs.md', 'utf8').matchAll(/^```typescript\n(.*?)^```/gms),
  ];
  expect(blocks).not.toHaveLength(0);
  for (const [, code] of blocks) expect(programs).toContain(code);
});
