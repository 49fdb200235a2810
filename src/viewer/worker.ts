// All reading happens here, off the main thread. Each file gets a worker of its own.
import { readHeader } from '../file/index.js';
import type { Reply, Request } from './messages.js';
import { describeError } from './worker/format.js';
import { OpenedFile } from './worker/opened-file.js';
import { servedBlob } from './worker/served-blob.js';

let opened: OpenedFile;
let latestPage = new AbortController();

const reply = (message: Reply): void => postMessage(message);

async function answer(request: Request): Promise<void> {
  switch (request.kind) {
    case 'open': {
      const file = 'url' in request.file ? servedBlob(request.file) : request.file;
      opened = new OpenedFile(file, await readHeader(file));
      reply({ kind: 'opened', summary: opened.summary() });
      return opened.index.build((progress) => reply({ kind: 'progress', progress }));
    }
    case 'page':
      return answerPage(request.record, request.firstColumn);
    case 'record':
      return reply({ ...request, record: await opened.record(request.index) });
    case 'source':
      return reply({ ...request, source: opened.source(request.name) });
  }
}

/** Only the page that was asked for last is still wanted. */
async function answerPage(record: number, firstColumn: number): Promise<void> {
  latestPage.abort();
  const { signal } = (latestPage = new AbortController());
  try {
    const page = await opened.page(record, firstColumn, signal);
    if (!signal.aborted) reply({ kind: 'page', page });
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

addEventListener('message', ({ data: request }: MessageEvent<Request>) => {
  answer(request).catch((error) => reply({ kind: 'failed', request, error: describeError(error) }));
});
