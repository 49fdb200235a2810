/**
 * Exports, imports and DDL for PostgreSQL and MySQL.
 * @module avroclass/sql
 */

export type { LeftOut } from './column.js';
export type { Database } from './connect/sessions.js';
export type { Comparisons, SqlValue, Where } from './criteria.js';
export { generateDdl, type DdlOptions } from './ddl/generate-ddl.js';
export { discoverSchema, discoverSchemas, type TablesOptions } from './discover.js';
export {
  exportDatabase,
  exportRows,
  type ExportDatabaseOptions,
  type ExportedTable,
  type ExportResult,
} from './export/export.js';
export {
  rowConverter,
  schemaFromColumns,
  type ColumnDefinition,
  type ColumnMapping,
  type ColumnsOptions,
  type RowConverterOptions,
} from './mapping/from-columns.js';
export type { ColumnOverride, ColumnOverrides } from './mapping/overrides.js';
export type { Position } from './export/position.js';
export { readRows, type ReadRowsOptions, type Rows } from './export/read-rows.js';
export type { Criteria, Source } from './source.js';
export type { ExportOptions, ExportProgress } from './export/options.js';
export {
  importRows,
  type ImportOptions,
  type ImportProgress,
  type ImportResult,
} from './import/import-rows.js';
