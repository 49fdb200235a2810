import { mkdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { get } from 'node:http';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { serveViewer } from '../../../../src/cli/view/server.js';
import { avroclass, file } from '../harness.js';

let url: URL;
beforeAll(async () => {
  mkdirSync(file('assets'));
  file('assets/index.html', '<body></body>');
  file('other.js', 'not served');
  const handle = await open(file('data.avro', '0123456789'));
  const viewer = await serveViewer(
    { name: '"<b>', size: 10, handle },
    pathToFileURL(file('assets/')),
  );
  url = new URL(viewer.url);
  return () => Promise.all([viewer.close(), handle.close()]);
});

/** The path goes out as it is written. */
function ask(path: string, headers = {}) {
  return new Promise((resolve) =>
    get({ host: url.hostname, port: url.port, path, headers }, async (response) =>
      resolve([response.statusCode, (await response.toArray()).join('')]),
    ),
  );
}

it('serves the page and ranges of the file, on loopback, under a random path', async () => {
  expect(url.href).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
  expect(await ask(url.pathname)).toEqual([
    200,
    expect.stringMatching(/^<body data-file="[^"<]+">/),
  ]);
  expect(await ask(`${url.pathname}file`, { range: 'bytes=2-4' })).toEqual([206, '234']);
  expect(await ask(`${url.pathname}file`, { range: 'bytes=8-99' })).toEqual([206, '89']);
  expect(await ask(`${url.pathname}file`, { range: 'bytes=10-' })).toEqual([416, '']);
});

it('serves nothing else, and nothing to another host name', async () => {
  for (const path of ['/', '/file', `${url.pathname}../other.js`, `${url.pathname}data.avro`]) {
    expect(await ask(path)).toEqual([404, '']);
  }
  expect(await ask(`${url.pathname}file`, { host: `example.test:${url.port}` })).toEqual([403, '']);
});

it('refuses what is no container file before it listens', async () => {
  expect((await avroclass(['view', '-'])).stderr).toContain('a pipe cannot be viewed');
  expect(await avroclass(['view', file('a.csv', 'id,name\n')])).toMatchObject({
    code: 1,
    stdout: '',
  });
});
