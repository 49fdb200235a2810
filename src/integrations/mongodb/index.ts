/**
 * The classes of `bson` as types of fields.
 * @module avroclass/mongodb
 */

export { binaryWithSubtype, extendedJson, mongodb } from './plugin.js';
