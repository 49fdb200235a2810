import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { run } from '../support/compilers.js';
import { npmInstall } from './projects.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** A project outside the checkout, with the packed package installed. */
    app: string;
    tarball: string;
  }
}

/** Packs the package and installs it, once for the whole suite. */
export default function install({ provide }) {
  const app = mkdtempSync(join(tmpdir(), 'avroclass-app-'));
  const packed = run('npm', ['pack', '--silent', '--pack-destination', app], '.');
  const tarball = join(app, packed.trim().split('\n').at(-1)!);
  writeFileSync(join(app, 'package.json'), '{ "private": true, "type": "module" }');
  npmInstall(app, '--engine-strict', tarball, 'bson@6', 'class-validator');
  provide('app', app);
  provide('tarball', tarball);
  return () => rmSync(app, { recursive: true });
}
