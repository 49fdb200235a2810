/**
 * Schemas from files, folders and Avro IDL.
 * @module avroclass/load
 */

export type { MessageJson, ProtocolJson } from './idl/to-json.js';
export { loadIdl, parseIdl } from './load.js';
export { loadSchema, loadSchemas } from './load.js';
export type { IdlOptions, LoadOptions, SchemaRepository } from './loader.js';
export { SchemaSet, type SchemaSource } from './schema-set.js';
