// The page: takes a file, hands it to a worker, and shows what comes back.
import type { Excerpt, Progress, Reply, Request, ServedFile, Summary } from './messages.js';
import { clearSource, showCode, showSource } from './page/code.js';
import { byId, counted, digits, element } from './page/dom.js';
import { RecordTable } from './page/records.js';
import { Tabs } from './page/tabs.js';

let worker: Worker | undefined;

const ask = (request: Request): void => worker?.postMessage(request);
const records = new RecordTable(ask);
const tabs = new Tabs((name) => {
  if ((name === 'schema' || name === 'classes') && !byId(name).hasChildNodes()) {
    ask({ kind: 'source', name });
  }
});

function open(file: File | ServedFile): void {
  worker?.terminate();
  const own = (worker = new Worker('worker.js', { type: 'module' }));
  own.onmessage = ({ data }: MessageEvent<Reply>) => own === worker && show(data);
  own.onerror = ({ message }) =>
    showProblems([`The reader stopped: ${message ?? 'it could not be loaded'}`]);
  ask({ kind: 'open', file });

  document.title = `${file.name} · Avro viewer`;
  byId('name').textContent = file.name;
  byId('size').textContent = sizeOf(file.size);
  for (const id of ['type', 'codec', 'count']) byId(id).textContent = '';
  Object.assign(byId('progress'), { max: file.size, value: 0, hidden: true });
  byId('welcome').hidden = byId('contents').hidden = true;
  byId<HTMLDialogElement>('record').close();
  clearSource('schema');
  clearSource('classes');
  showProblems([]);
}

function show(reply: Reply): void {
  switch (reply.kind) {
    case 'opened':
      return showSummary(reply.summary);
    case 'progress':
      return showProgress(reply.progress);
    case 'page':
      return records.show(reply.page);
    case 'record':
      return showRecord(reply.index, reply.record);
    case 'source':
      return showSource(reply.name, reply.source);
    case 'failed':
      return showFailure(reply.request, reply.error);
  }
}

function showSummary({ typeName, codec, metadata, metadataCount }: Summary): void {
  byId('type').textContent = typeName;
  byId('codec').textContent = codec === 'null' ? 'uncompressed' : codec;
  byId('entries').replaceChildren(
    ...metadata.flatMap(({ key, value }) => [
      element('dt', '', key),
      element('dd', value.kind, value.text),
    ]),
  );
  byId('more-entries').textContent =
    metadata.length < metadataCount
      ? `The first ${metadata.length} of ${digits(metadataCount)} entries.`
      : '';
  byId('contents').hidden = false;
  tabs.select(0);
  records.start();
}

function showProgress(progress: Progress): void {
  const total = `${counted(progress.records, 'record')} in ${counted(progress.blocks, 'block')}`;
  byId('count').textContent = progress.isDone ? total : `${total} so far`;
  Object.assign(byId('progress'), { value: progress.bytes, hidden: progress.isDone });
  records.showProgress(progress);
  if (progress.damage.length === 0) return;
  showProblems(
    progress.damage,
    'This file is damaged. Records are missing at these places; the rest are shown.',
  );
}

function showRecord(index: number, { text, isCut }: Excerpt): void {
  byId('record-title').textContent =
    `Record ${digits(index + 1)}${isCut ? ' (only its start)' : ''}`;
  showCode(byId('record-text'), text);
  byId<HTMLDialogElement>('record').showModal();
  byId('record-text').scrollTo(0, 0);
}

function showFailure(request: Request, error: string): void {
  if (request.kind === 'source') {
    return byId(request.name).replaceChildren(element('p', 'note', error));
  }
  if (request.kind === 'open') byId('welcome').hidden = false;
  showProblems([error], 'This file cannot be read.');
}

function showProblems(problems: string[], heading = ''): void {
  const box = byId('problems');
  box.hidden = problems.length === 0;
  // A screen reader announces an alert each time that it is rewritten.
  if (box.textContent === heading + problems.join('')) return;
  box.replaceChildren(
    element('strong', '', heading),
    ...problems.map((text) => element('p', '', text)),
  );
}

function sizeOf(bytes: number): string {
  if (bytes < 1000) return counted(bytes, 'byte');
  const power = Math.min(4, Math.floor(Math.log10(bytes) / 3));
  return `${(bytes / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B`;
}

const picker = byId<HTMLInputElement>('picker');
byId('choose').onclick = byId('welcome').onclick = () => picker.click();
picker.onchange = () => {
  if (picker.files?.[0]) open(picker.files[0]);
  // Otherwise choosing the same file again, after it has changed, would do nothing.
  picker.value = '';
};

document.ondragover = (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  document.body.classList.add('dragging');
};
document.ondragleave = () => document.body.classList.remove('dragging');
document.ondrop = (event) => {
  event.preventDefault();
  document.body.classList.remove('dragging');
  if (event.dataTransfer?.files[0]) open(event.dataTransfer.files[0]);
};

const served = document.body.dataset.file;
if (served) open(JSON.parse(decodeURIComponent(served)) as ServedFile);
