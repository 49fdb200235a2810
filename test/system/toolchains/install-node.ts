import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { newProject } from '../package/projects.js';

declare module 'vitest' {
  interface ProvidedContext {
    /** Where projects go. No folder above it has packages that they could find by accident. */
    scratch: string;
    /** The folder of a `node` that is new enough for every tool. */
    nodeFolder: string;
  }
}

/** Installs Node, once for the whole suite. */
export default function installNode({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), 'avroclass-toolchains-'));
  provide('scratch', scratch);
  provide('nodeFolder', join(newProject(scratch, 'node@24'), 'node_modules/node/bin'));
  // There are so many files that blocking would make vitest think its last worker had hung.
  return () => rm(scratch, { recursive: true });
}
