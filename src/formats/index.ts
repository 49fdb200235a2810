/**
 * CSV and JSON Lines.
 * @module avroclass/formats
 */

export type { CsvDialect } from './csv/options.js';
export {
  readCsv,
  readJsonLines,
  type ReadCsvOptions,
  type ReadJsonLinesOptions,
  type ReadTextOptions,
} from './read-text.js';
export {
  writeCsv,
  writeJsonLines,
  type WriteCsvOptions,
  type WriteJsonLinesOptions,
  type WriteTextOptions,
} from './write-text.js';
