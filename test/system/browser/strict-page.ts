import { once } from 'node:events';
import { createServer } from 'node:http';
import { build } from 'esbuild';
import { expect, inject } from 'vitest';
import { launchChromium } from './chromium.js';

/** Neither `unsafe-eval` nor `wasm-unsafe-eval`. */
const POLICY = "default-src 'none'; script-src 'self'";

/** Bundles a script with the packed package, and opens it in a page that forbids generated code. */
export async function openStrictPage(contents, options = {}, resolveDir = inject('app')) {
  const { outputFiles, warnings } = await build({
    ...options,
    stdin: { contents, loader: 'ts', resolveDir },
    absWorkingDir: inject('app'),
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    bundle: true,
    platform: 'browser',
    outdir: '/',
    write: false,
  });
  expect(warnings).toEqual([]);
  const server = createServer(({ url }, response) => {
    const script = outputFiles.find(({ path }) => path === url);
    response.setHeader('Content-Security-Policy', POLICY);
    response.setHeader('Content-Type', script ? 'text/javascript' : 'text/html');
    response.end(script?.contents ?? '<script type="module" src="stdin.js"></script>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const browser = await launchChromium();
  const page = await browser.newPage();
  const errors: Error[] = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(`http://127.0.0.1:${(server.address() as any).port}/`);
  const close = async () => {
    await browser.close();
    server.close();
  };
  return { page, errors, close };
}
