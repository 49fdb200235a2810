import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { afterEach, beforeAll, beforeEach, expect, inject } from 'vitest';
import { encodeRecords } from 'avroclass/file';
import { launchChromium } from './chromium.js';

/** Runs the packed package's `avroclass view`. */
export async function serve(path: string, env = { BROWSER: 'none' }) {
  const command = join(inject('app'), 'node_modules/.bin/avroclass');
  const server = spawn(command, ['view', path], { env: { ...process.env, ...env } });
  const closed = once(server, 'close');
  const url = await new Promise<string>((resolve, reject) => {
    let errors = '';
    server.stdout.once('data', (text) => resolve(String(text).trim()));
    server.stderr.on('data', (text) => (errors += text));
    closed.then(() => reject(new Error(errors)));
  });
  return { url, stop: () => (server.kill('SIGINT'), closed) };
}

/** Gives each test the viewer in a new tab, and fails it if the page logs an error. */
export function useViewer() {
  let browser, server;
  const errors: string[] = [];
  const viewer = {
    page: undefined as unknown as Page,
    /** Chooses a file, given as a path or as bytes, through the page's button. */
    async open(file, name = 'test.avro') {
      const chooser = viewer.page.waitForEvent('filechooser');
      await viewer.button('Open a file…').press('Enter');
      await (
        await chooser
      ).setFiles(
        typeof file === 'string'
          ? file
          : { name, mimeType: 'application/avro', buffer: Buffer.from(file) },
      );
    },
    button: (name) => viewer.page.getByRole('button', { name, exact: true }),
    tab: (name) => viewer.page.getByRole('tab', { name }),
    /** Waits for what an element says: `await shows('#range').toBe(…)`. */
    shows: (selector) =>
      expect.poll(() => viewer.page.locator(selector).textContent(), { timeout: 50_000 }),
    rows: () =>
      viewer.page.$$eval('tbody tr', (rows) =>
        rows.map((row) => [...row.children].map((cell) => cell.textContent)),
      ),
    async goTo(record) {
      await viewer.page.getByLabel('Go to record').fill(String(record));
      await viewer.page.keyboard.press('Enter');
    },
  };

  beforeAll(async () => {
    const path = join(inject('app'), 'first.avro');
    writeFileSync(path, await encodeRecords('int', [1, 2, 3]));
    server = await serve(path);
    return server.stop;
  });
  beforeAll(async () => {
    browser = await launchChromium();
    return () => browser.close();
  });
  beforeEach(async () => {
    // A zone far from UTC shows any date that is shifted.
    viewer.page = await browser.newPage({ timezoneId: 'Pacific/Honolulu' });
    viewer.page.on('pageerror', ({ message }) => errors.push(message));
    viewer.page.on('console', (entry) => entry.type() === 'error' && errors.push(entry.text()));
    await viewer.page.goto(server.url);
    await viewer.shows('#count').toBe('3 records in 1 block');
  });
  afterEach(async () => {
    await viewer.page.close();
    expect(errors.splice(0)).toEqual([]);
  });
  return viewer;
}
