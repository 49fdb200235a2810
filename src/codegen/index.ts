/**
 * TypeScript from schemas.
 * @module avroclass/codegen
 */

export {
  generateClasses,
  generateModule,
  type GenerateModuleOptions,
  type GenerateOptions,
} from './generate.js';
