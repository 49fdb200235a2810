import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdir, readFile, type FileHandle } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { extname } from 'node:path';
import { attempt } from '../../file/io/node-files.js';
import type { ServedFile } from '../../viewer/messages.js';

/** The one file that is shown. It stays open, so replacing it meanwhile changes nothing. */
export interface ViewedFile {
  readonly name: string;
  readonly size: number;
  readonly handle: FileHandle;
}

export interface Viewer {
  readonly url: string;
  close(): Promise<void>;
}

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css',
  '.js': 'text/javascript',
};
const HEADERS = {
  'Cache-Control': 'no-store',
  // The page has a stricter policy of its own. The worker generates its readers.
  'Content-Security-Policy':
    "default-src 'self' data:; script-src 'self' 'unsafe-eval'; frame-ancestors 'none'",
  'Cross-Origin-Resource-Policy': 'same-origin',
  'Referrer-Policy': 'no-referrer',
  'X-Content-Type-Options': 'nosniff',
};
const PIECE_SIZE = 1024 * 1024;

/** Serves the page in `assets` and the file, on loopback, under a path that cannot be guessed. */
export async function serveViewer(file: ViewedFile, assets: URL, port = 0): Promise<Viewer> {
  const pages = await attempt('read the viewer', () => pagesIn(assets, file));
  const prefix = `/${randomBytes(16).toString('hex')}/`;
  const server = createServer((request, response) => {
    answer(request, response).catch(() => response.destroy());
  });
  await attempt(`listen on port ${port}`, () =>
    once(server.listen(port, '127.0.0.1'), 'listening'),
  );
  const own = (server.address() as AddressInfo).port;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { method, headers, url = '' } = request;
    // A site that points its own name at this machine must get nothing.
    const hosts = ['127.0.0.1', 'localhost'].map((name) => new URL(`http://${name}:${own}`).host);
    if (!hosts.includes(headers.host ?? '')) return response.writeHead(403, HEADERS).end();
    if (method !== 'GET') return response.writeHead(405, { ...HEADERS, Allow: 'GET' }).end();
    const name = url.startsWith(prefix) ? url.slice(prefix.length) || 'index.html' : '';
    if (name === 'file') return sendFile(file, headers.range, response);
    const page = pages.get(name);
    if (page === undefined) return response.writeHead(404, HEADERS).end();
    return response
      .writeHead(200, { ...HEADERS, 'Content-Type': CONTENT_TYPES[extname(name)] })
      .end(page);
  }

  return {
    url: `http://127.0.0.1:${own}${prefix}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}

/** Everything is read at the start, so no request ever names a path. */
async function pagesIn(assets: URL, { name, size }: ViewedFile): Promise<Map<string, string>> {
  const pages = new Map<string, string>();
  for (const entry of await readdir(assets)) {
    if (extname(entry) in CONTENT_TYPES) {
      pages.set(entry, await readFile(new URL(entry, assets), 'utf8'));
    }
  }
  const served: ServedFile = { name, size, url: 'file' };
  const attribute = `data-file="${encodeURIComponent(JSON.stringify(served))}"`;
  return pages.set('index.html', pages.get('index.html')!.replace('<body>', `<body ${attribute}>`));
}

async function sendFile(
  { handle, size }: ViewedFile,
  range: string | undefined,
  response: ServerResponse,
): Promise<void> {
  const [, first, last] = /^bytes=(\d+)-(\d*)$/.exec(range ?? 'bytes=0-') ?? [];
  const [start, end] = [Number(first), Math.min(last ? Number(last) + 1 : size, size)];
  if (!(start < end)) {
    return void response.writeHead(416, { ...HEADERS, 'Content-Range': `bytes */${size}` }).end();
  }
  response.writeHead(range ? 206 : 200, {
    ...HEADERS,
    'Content-Type': 'application/octet-stream',
    'Content-Length': end - start,
    ...(range && { 'Content-Range': `bytes ${start}-${end - 1}/${size}` }),
  });
  for (let at = start; at < end && !response.destroyed;) {
    const piece = Buffer.allocUnsafe(Math.min(PIECE_SIZE, end - at));
    const { bytesRead } = await handle.read(piece, 0, piece.length, at);
    if (bytesRead === 0) throw new Error('the file has shrunk');
    at += bytesRead;
    await new Promise((sent) => response.write(piece.subarray(0, bytesRead), sent));
  }
  response.end();
}
