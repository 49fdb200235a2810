export type { DecodedMessage } from '../message-registry.js';
export { GlueRegistry, type GlueRegistryOptions } from './glue-registry.js';
