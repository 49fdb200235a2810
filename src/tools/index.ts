/**
 * Random data, inference, anonymising and sort order.
 * @module avroclass/tools
 */

export { anonymizeSchema } from './anonymize.js';
export { bytesComparator, valueComparator } from './compare.js';
export { expandSchema, type ExpandOptions } from './expand.js';
export { inferCsvSchema, inferSchema, type InferOptions } from './infer/infer.js';
export type { Random } from './random/numbers.js';
export type { Supplier } from './random/suppliers.js';
export { randomValue, randomValues, type RandomOptions } from './random/values.js';
