export {
  generateClasses,
  generateModule,
  type GenerateModuleOptions,
  type GenerateOptions,
} from './generate.js';
