// Usage: npm run fuzz [-- TARGET…] [--cases N] [--seed N]
import { parseArgs } from 'node:util';
import '../no-warm-up.js';
import { fuzz, TARGETS } from './targets.js';

const options = {
  cases: { type: 'string', default: '1000000' },
  seed: { type: 'string', default: '2' },
} as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });

// Most cases end in an error, and gathering its stack would take most of the time.
Error.stackTraceLimit = 3;

for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  const start = performance.now();
  await fuzz(name, Number(values.cases), Number(values.seed));
  console.log(
    `${name}: ${values.cases} cases passed in ${Math.round((performance.now() - start) / 1000)} s`,
  );
}
