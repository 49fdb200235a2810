/**
 * Messages through AWS Glue's schema registry.
 * @module avroclass/glue
 */

export type { DecodedMessage } from '../message-registry.js';
export { GlueRegistry, type GlueRegistryOptions } from './glue-registry.js';
