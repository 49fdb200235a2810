import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { WIDE_MODULE } from '../support/wide-schema.mjs';
import { median, printTable } from './measure.mjs';

const FLAGS = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];

export function run() {
  // The other parts are built without declarations.
  execFileSync('npm', ['run', '--silent', 'build']);
  const rows = [5, 7].map((version) => {
    const cwd = mkdtempSync(join(tmpdir(), 'avroclass-bench-'));
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    execFileSync('npm', ['install', '--silent', `typescript@${version}`], { cwd });
    symlinkSync(resolve('.'), join(cwd, 'node_modules/avroclass'), 'junction');
    const secondsFor = (source) => {
      writeFileSync(join(cwd, 'main.ts'), source);
      const times = [1, 2, 3].map(() => {
        const start = performance.now();
        execFileSync('node_modules/.bin/tsc', [...FLAGS, 'main.ts'], { cwd, stdio: 'inherit' });
        return (performance.now() - start) / 1000;
      });
      return median(times).toFixed(2);
    };
    const row = [`TypeScript ${version}`, secondsFor('export {};'), secondsFor(WIDE_MODULE)];
    rmSync(cwd, { recursive: true });
    return row;
  });
  printTable('seconds to check types', ['', 'an empty file', '202 fields in 30 records'], rows);
}
