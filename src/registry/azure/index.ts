/**
 * Messages through Azure's schema registry.
 * @module avroclass/azure
 */

export type { DecodedMessage } from '../message-registry.js';
export { AzureRegistry, type AzureMessage, type AzureRegistryOptions } from './azure-registry.js';
