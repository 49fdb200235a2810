import type { Schema } from '../../schema/model.js';
import { generateClasses } from '../../codegen/index.js';
import { readRecords, type FileHeader } from '../../file/index.js';
import {
  PAGE_COLUMNS,
  PAGE_ROWS,
  type Excerpt,
  type Page,
  type Row,
  type Source,
  type SourceName,
  type Summary,
} from '../messages.js';
import { BlockIndex, type IndexedBlock } from './block-index.js';
import {
  cellOf,
  cellOfBytes,
  cut,
  describeError,
  indentedJson,
  lineOf,
  outlineOf,
  typeNameOf,
} from './format.js';

/** More text than this takes a browser noticeably long to lay out. */
const DOCUMENT_LENGTH = 50_000;
const MOST_METADATA = 200;

interface Column {
  name: string;
  type: Schema;
  valueIn: (record: unknown) => unknown;
}

/** Answers the page's questions about one file, decoding only the blocks that an answer needs. */
export class OpenedFile {
  readonly index: BlockIndex;
  private readonly columns: Column[];

  constructor(
    private readonly file: Blob,
    private readonly header: FileHeader,
  ) {
    this.index = new BlockIndex(file);
    this.columns = columnsOf(header.schema);
  }

  summary(): Summary {
    const { schema, codec, metadata } = this.header;
    return {
      typeName: lineOf('fullName' in schema ? schema.fullName : typeNameOf(schema)).text,
      codec: lineOf(codec).text,
      metadata: [...metadata]
        .slice(0, MOST_METADATA)
        .map(([key, value]) => ({ key: lineOf(key).text, value: cellOfBytes(value) })),
      metadataCount: metadata.size,
    };
  }

  /** The page that holds a record, or the last one if the file ends before it. */
  async page(record: number, firstColumn: number, signal: AbortSignal): Promise<Page> {
    const pageStart = (index: number): number =>
      Math.floor(Math.max(0, index) / PAGE_ROWS) * PAGE_ROWS;
    await this.index.reach(pageStart(record) + PAGE_ROWS);
    const { records } = this.index.progress;
    const first = pageStart(Math.min(record, records - 1));
    const end = Math.min(first + PAGE_ROWS, records);
    const columns = this.columns.slice(firstColumn, firstColumn + PAGE_COLUMNS);
    const rows: Row[] = [];
    for (const block of this.index.between(first, end)) {
      signal.throwIfAborted();
      let index = Math.max(first, block.first);
      try {
        for await (const value of this.read(block, index, end, signal)) {
          const cells = columns.map(({ type, valueIn }) => cellOf(type, valueIn(value)));
          rows.push({ index: index++, cells });
        }
      } catch (error) {
        rows.push({ index, count: block.first + block.count - index, error: describeError(error) });
      }
    }
    return {
      first,
      count: end - first,
      firstColumn,
      columnCount: this.columns.length,
      columns: columns.map(({ name, type }) => ({
        name: lineOf(name).text,
        type: lineOf(typeNameOf(type)).text,
      })),
      rows,
    };
  }

  async record(index: number): Promise<Excerpt> {
    const [block] = this.index.between(index, index + 1);
    for await (const value of this.read(block, index, index + 1)) {
      return outlineOf(this.header.schema, value, DOCUMENT_LENGTH);
    }
    throw new Error(`The file has no record ${index + 1}.`);
  }

  source(name: SourceName): Source {
    const { schema } = this.header;
    const text =
      name === 'schema' ? `${indentedJson(schema.toJSON())}\n` : generateClasses([schema]);
    return { ...cut(text, DOCUMENT_LENGTH), whole: new Blob([text], { type: 'text/plain' }) };
  }

  /** One block's records from `first` to before `end`. Read alone, its damage spoils no other. */
  private async *read(
    block: IndexedBlock,
    first: number,
    end: number,
    signal?: AbortSignal,
  ): AsyncGenerator<unknown, void> {
    const range = { start: block.offset, end: block.offset + 1 };
    let index = block.first;
    for await (const value of readRecords(this.file, undefined, {
      ...range,
      unions: 'wrapped',
      signal,
    })) {
      if (index >= first) yield value;
      if (++index === end) return;
    }
  }
}

/** A column for each field, or a single one if the file holds something other than records. */
function columnsOf(schema: Schema): Column[] {
  if (schema.type !== 'record') return [{ name: 'value', type: schema, valueIn: (value) => value }];
  return schema.fields.map(({ name, type }) => ({
    name,
    type,
    valueIn: (record) => (record as Record<string, unknown>)[name],
  }));
}
