import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, it, onTestFinished } from 'vitest';
import { STANDALONE_APP, STANDALONE_REPORT } from '../../support/standalone-app.js';
import { openStrictPage } from './strict-page.js';

it('runs a standalone codec under a strict Content-Security-Policy', async () => {
  const folder = mkdtempSync(join(inject('app'), 'standalone-'));
  const files = { ...STANDALONE_APP.files, 'script.ts': STANDALONE_APP.script };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const script = "import main from './script'; globalThis.report = main();";
  const { page, errors, close } = await openStrictPage(script, { minify: true }, folder);
  onTestFinished(close);
  expect(errors).toEqual([]);
  expect(await page.evaluate('report')).toEqual(STANDALONE_REPORT);
});
