import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PreciseDate } from 'avroclass';
import { generateClasses } from 'avroclass/codegen';
import { encodeRecords, writeRecords } from 'avroclass/file';
import { describe, expect, inject, it } from 'vitest';
import { blocksOf, scratchFolder } from '../../support/files.js';
import { serve, useViewer } from './viewer.js';

const viewer = useViewer();
const { open, shows, rows, button, tab, goTo } = viewer;

const recordOf = (fields, name = 'Row') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const range = (first, end) => Array.from({ length: end - first }, (_, n) => first + n);
const digits = (number) => number.toLocaleString('en');

/** Records of 10 bytes each, 10 to a block. */
const numbered = (count, codec = 'null') =>
  encodeRecords(
    recordOf({ id: 'string' }),
    range(0, count).map((n) => ({ id: idOf(n) })),
    { codec, blockSize: 100 },
  );
const idOf = (n) => `id-${String(n).padStart(6, '0')}`;
const numberedRows = (first, end) => range(first, end).map((n) => [digits(n + 1), idOf(n)]);

async function save(name) {
  const download = viewer.page.waitForEvent('download');
  await viewer.page.getByRole('link', { name: `Save ${name}` }).click();
  return readFileSync(await (await download).path(), 'utf8');
}

describe('a file', () => {
  it('shows every kind of value exactly', async () => {
    const logical = (type, logicalType, more = {}) => ({ type, logicalType, ...more });
    const cases = [
      ['long', -(2n ** 63n), '-9223372036854775808'],
      ['float', 0.1, '0.1'],
      ['double', -0, '-0'],
      ['double', NaN, 'NaN'],
      ['boolean', true, 'true'],
      [['null', 'string'], null, 'null'],
      ['string', '', '""'],
      ['string', 'a\nb\u202e🙂', 'a\\nb\\u202e🙂'],
      ['bytes', Uint8Array.of(0, 171), '(2 bytes) 00 ab'],
      [['null', logical('int', 'date')], '2024-01-31', '2024-01-31'],
      [
        logical('long', 'timestamp-micros'),
        new PreciseDate('2024-01-31T00:00:00.000001Z'),
        '2024-01-31T00:00:00.000001Z',
      ],
      [
        logical('bytes', 'decimal', { precision: 30, scale: 2 }),
        '12345678901234567890.10',
        '12345678901234567890.10',
      ],
      [
        { type: 'map', values: { type: 'array', items: ['long', 'string'] } },
        { k: [2n ** 60n, '1'], e: [] },
        '{"k": [1152921504606846976, "1"], "e": []}',
      ],
      [
        ['null', recordOf({ x: 'int', next: ['null', 'Link'] }, 'geo.Link')],
        { x: 1, next: { x: 2, next: null } },
        '{x: 1, next: {x: 2, next: null}}',
      ],
    ];
    const column = (part) => Object.fromEntries(cases.map((each, n) => [`f${n}`, each[part]]));
    await open(await encodeRecords(recordOf(column(0)), [column(1)]));
    await shows('#range').toBe('Record 1');
    expect(await rows()).toEqual([['1', ...Object.values(column(2))]]);
  });

  it('shows its schema, metadata and classes, and saves them', async () => {
    const schema =
      '{"type":"record","name":"Big","fields":[{"name":"n","type":"long","default":9223372036854775807}]}';
    const metadata = { origin: 'née', key: Uint8Array.of(0xff, 0) };
    await open(await encodeRecords(schema, [], { metadata, codec: 'snappy' }));
    await shows('#range').toBe('No records');
    await tab('Schema').click();
    await shows('#schema pre').toContain(
      '{ "name": "n", "type": "long", "default": 9223372036854775807 }',
    );
    expect((await save('schema.avsc')).replace(/\s/g, '')).toBe(schema);
    await tab('Metadata').click();
    expect(await viewer.page.locator('dt, dd').allInnerTexts()).toEqual([
      ...['avro.schema', schema, 'avro.codec', 'snappy'],
      ...['origin', 'née', 'key', '(2 bytes) ff 00'],
    ]);
    await tab('TypeScript').click();
    await shows('#classes pre').toBe(generateClasses([schema]));
    expect(await save('classes.ts')).toContain('export class Big {');
  });

  it.each(['deflate', 'snappy', 'zstandard', 'xz', 'lz4'])(
    'is paged through in %s',
    async (codec) => {
      await open(await numbered(123, codec));
      await shows('#count').toBe('123 records in 13 blocks');
      await button('Next page').click();
      await shows('#range').toBe('Records 51–100');
      expect(await rows()).toEqual(numberedRows(50, 100));
      await button('Last page').click();
      await shows('#range').toBe('Records 101–123');
      expect(await rows()).toEqual(numberedRows(100, 123));
    },
  );

  it('can be dropped in place of another, and need not hold records', async () => {
    await open(await numbered(60));
    await button('Next page').click();
    await tab('TypeScript').click();
    await shows('#classes').toContain('class Row');
    const dataTransfer = await viewer.page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([Uint8Array.from(bytes)], 'dropped.avro'));
        return transfer;
      },
      [...(await encodeRecords('int', [7, 8]))],
    );
    await viewer.page.dispatchEvent('main', 'drop', { dataTransfer });
    await shows('#range').toBe('Records 1–2');
    await shows('h1').toBe('dropped.avro');
    expect(await rows()).toEqual([
      ['1', '7'],
      ['2', '8'],
    ]);
    await tab('TypeScript').click();
    await shows('#classes').toContain('there is nothing to generate');
  });

  it('can be explored with the keyboard alone', async () => {
    const press = async (...keys) => {
      for (const key of keys) await viewer.page.keyboard.press(key);
    };
    await open(await numbered(123));
    await shows('#range').toBe('Records 1–50');
    await press('Tab', 'ArrowLeft');
    await shows('[role=tabpanel]:visible').toContain('class Row');
    await press('ArrowRight', 'Tab', 'PageDown');
    await shows('#range').toBe('Records 51–100');
    await press('ArrowDown', 'Enter');
    await shows('#record-text').toBe('{\n  id: "id-000051"\n}');
    await press('Escape', 'End');
    await shows('tr:focus th').toBe('123');
    await goTo(77);
    await shows('tr:focus th').toBe('77');
  });

  it('has huge values and thousands of columns cut, with a way to the rest', async () => {
    const wide = (make) => Object.fromEntries(range(0, 3000).map((n) => [`c${n}`, make(n)]));
    const schema = recordOf({
      text: 'string',
      list: { type: 'array', items: 'int' },
      ...wide(() => 'int'),
    });
    const record = { text: `x${'🙂'.repeat(2e6)}`, list: Array(1e6).fill(1), ...wide((n) => n) };
    await open(await encodeRecords(schema, [record]));
    await shows('#column-range').toBe('Columns 1–40 of 3,002');
    expect(await rows()).toEqual([
      ['1', `x${'🙂'.repeat(99)}…`, `[${'1, '.repeat(66)}1…`, ...range(0, 38).map(String)],
    ]);
    await button('Next columns').click();
    await expect.poll(rows).toEqual([['1', ...range(38, 78).map(String)]]);
    await viewer.page.click('tbody th');
    await shows('#record-title').toBe('Record 1 (only its start)');
    await button('Close').click();
    await tab('Schema').click();
    await shows('#schema footer').toContain('Only the start is shown');
    expect(JSON.parse(await save('schema.avsc'))).toEqual(schema);
  });

  it("shows users' markup as text, everywhere", async () => {
    const markup = '<img src=x onerror=alert(1)><b>&amp;';
    const schema = {
      ...recordOf({ fieldName: 'string', map: { type: 'map', values: 'string' } }),
      doc: markup,
    };
    const record = { fieldName: markup, map: { [markup]: markup } };
    const file = Buffer.from(
      await encodeRecords(schema, [record], { metadata: { [markup]: markup } }),
    );
    // Others' files may have names that this library would not write.
    file.write('<b>name<b', file.indexOf('fieldName'));
    await open(file, `${markup}.avro`);
    await expect
      .poll(rows, { timeout: 50_000 })
      .toEqual([['1', markup, `{"${markup}": "${markup}"}`]]);
    await shows('h1').toBe(`${markup}.avro`);
    await shows('thead').toContain('<b>name<b');
    await viewer.page.click('tbody th');
    await shows('#record-text').toContain(markup);
    await button('Close').click();
    for (const name of ['Schema', 'Metadata', 'TypeScript']) {
      await tab(name).click();
      await shows('[role=tabpanel]:visible').toContain(markup);
    }
    expect(await viewer.page.locator('img, b').count()).toBe(0);
  });
});

describe('a damaged file', () => {
  it('shows where it is cut short, beside the records before that', async () => {
    const file = await numbered(40);
    const { offset } = (await blocksOf(file))[3];
    await open(file.subarray(0, offset + 20));
    await shows('#range').toBe('Records 1–30');
    await shows('[role=alert] p').toBe(
      `TRUNCATED: in block 4: the file is cut short (at byte ${offset})`,
    );
    expect(await rows()).toEqual(numberedRows(0, 30));
  });

  it('is read on from the next sync marker after a block that has lost its length', async () => {
    const file = await numbered(40);
    const { offset } = (await blocksOf(file))[1];
    file[offset + 1] ^= 2;
    await open(file);
    await shows('#range').toBe('Records 1–30');
    await shows('[role=alert] p').toBe(
      `INVALID_FILE: in block 2: it is damaged, since no sync marker follows it (at byte ${offset})`,
    );
    expect((await rows()).map(([, id]) => id)).toEqual(
      [...range(0, 10), ...range(20, 40)].map(idOf),
    );
  });

  it('shows the error of a block that does not decode in place of its records', async () => {
    const file = await numbered(30, 'snappy');
    const { offset, size } = (await blocksOf(file))[1];
    file[offset + size - 17] ^= 1;
    await open(file);
    await shows('#range').toBe('Records 1–30');
    expect(await rows()).toEqual([
      ...numberedRows(0, 10),
      ['11', expect.stringMatching(`^Records 11–20 cannot be read.*CRC-32.*at byte ${offset}`)],
      ...numberedRows(20, 30),
    ]);
  });

  it('says what it is if it is not Avro, until another is opened', async () => {
    await open(Buffer.from('PAR1....'));
    await shows('[role=alert] p').toBe(
      'INVALID_FILE: this is not an Avro container file: it looks like a Parquet file',
    );
    await open(await numbered(2));
    await shows('#range').toBe('Records 1–2');
    expect(await viewer.page.isVisible('[role=alert]')).toBe(false);
  });
});

it(
  'shows a 500 MB file while it is still being counted, and pages to its end',
  { timeout: 300_000 },
  async () => {
    const count = 4_000_017;
    const padding = '.'.repeat(110);
    const rowOf = (n) => [digits(n + 1), String(2n ** 62n + BigInt(n)), `${n}${padding}`];
    function* records() {
      for (let n = 0; n < count; n++) yield { id: 2n ** 62n + BigInt(n), text: `${n}${padding}` };
    }
    const path = join(scratchFolder(), 'large.avro');
    await writeRecords(path, recordOf({ id: 'long', text: 'string' }), records());
    expect(statSync(path).size).toBeGreaterThan(500e6);

    const watch = await viewer.page.evaluateHandle(() => {
      const seen = {
        countAtFirstRows: '',
        ticksWhileCounting: 0,
        longestStall: 0,
        firstRows: 0,
        counted: 0,
      };
      const total = document.getElementById('count')!;
      let opened = 0;
      let last = performance.now();
      addEventListener('change', () => (opened ||= performance.now()), true);
      new MutationObserver(() => {
        seen.countAtFirstRows ||= total.textContent!;
        seen.firstRows ||= performance.now() - opened;
      }).observe(document.querySelector('thead')!, { childList: true });
      setInterval(() => {
        const now = performance.now();
        if (opened) seen.longestStall = Math.max(seen.longestStall, now - last);
        if (total.textContent!.endsWith('so far')) {
          seen.ticksWhileCounting++;
          seen.counted = now - opened;
        }
        last = now;
      }, 4);
      return seen;
    });
    await open(path);
    await shows('#range').toBe('Records 1–50');
    expect(await rows()).toEqual(range(0, 50).map(rowOf));
    await button('Last page').click();
    await shows('#range').toBe('Records 4,000,001–4,000,017');
    expect(await rows()).toEqual(range(4_000_000, count).map(rowOf));
    await shows('#count').toMatch(/^4,000,017 records in [\d,]+ blocks$/);
    await goTo(2_345_678);
    await shows('#range').toBe('Records 2,345,651–2,345,700');
    expect(await rows()).toEqual(range(2_345_650, 2_345_700).map(rowOf));

    const seen = await watch.jsonValue();
    expect(seen.countAtFirstRows).toMatch(/so far$/);
    expect(seen.ticksWhileCounting).toBeGreaterThan(0);
    const [rowsAt, countedAt, stall] = [seen.firstRows, seen.counted, seen.longestStall].map(
      Math.round,
    );
    console.log(
      `First rows after ${rowsAt} ms, counted after ${countedAt} ms, longest main-thread stall ${stall} ms`,
    );
  },
);

describe('avroclass view', () => {
  it.each(['null', 'deflate', 'zstandard', 'bzip2', 'xz'])(
    'shows a served %s file',
    async (codec) => {
      const path = join(inject('app'), `served <${codec}>.avro`);
      const numbers = Array.from({ length: 30_000 }, (_, index) => index * 1000);
      await writeRecords(path, 'long', numbers, { codec, blockRecords: 10_000 });
      const server = await serve(path);
      try {
        await viewer.page.goto(server.url);
        await viewer.shows('#name').toBe(`served <${codec}>.avro`);
        await viewer.shows('#count').toBe('30,000 records in 3 blocks');
        await viewer.goTo(30_000);
        await viewer.shows('tbody tr:last-child td:last-child').toBe('29999000');
      } finally {
        await server.stop();
      }
    },
  );

  it('opens the address in the browser', async () => {
    const [path, browser, log] = ['opened.avro', 'browser.sh', 'opened.txt'].map((name) =>
      join(inject('app'), name),
    );
    await writeRecords(path, 'int', []);
    writeFileSync(log, '');
    writeFileSync(browser, `#!/bin/sh\necho "$1" > "${log}"`, { mode: 0o755 });
    const server = await serve(path, { BROWSER: browser });
    await expect.poll(() => readFileSync(log, 'utf8')).toBe(`${server.url}\n`);
    expect(await server.stop()).toEqual([null, 'SIGINT']);
  });
});
