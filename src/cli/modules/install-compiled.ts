import Module, { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { AvroError } from '../../support/errors.js';
import type { CompiledFile } from './compiled-file.js';

type Files = ReadonlyMap<string, CompiledFile>;

/** The parts of the CommonJS loader that it has no public hooks for. */
interface CommonJsLoader {
  _resolveFilename: (request: string, parent?: NodeJS.Module, ...rest: unknown[]) => string;
}
type LoadingModule = NodeJS.Module & { _compile(code: string, path: string): void };

/** Node runs these on a thread of their own, so they are given tables rather than a compiler. */
const HOOKS = `
let files;
export function initialize(data) {
  files = data;
}
export function resolve(specifier, context, next) {
  return next(files.get(context.parentURL)?.imports.get(specifier) ?? specifier, context);
}
export function load(url, context, next) {
  const source = files.get(url)?.source;
  return source === undefined ? next(url, context) : { format: 'module', source, shortCircuit: true };
}`;

/** Has `import` and `require` run the compiled code in place of each file, where the file lies. */
export function installCompiled(files: Files): void {
  if (!Module.register) {
    const reason = `reading TypeScript needs Node 20.6 or later; upgrade, or pass the compiled JavaScript`;
    throw new AvroError('MISSING_DEPENDENCY', reason);
  }
  const urlOf = (path: string): string => pathToFileURL(path).href;
  const data = new Map(
    [...files].map(([path, file]) => [
      urlOf(path),
      {
        source: file.isCommonJs ? wrapperOf(file) : file.code,
        imports: new Map([...file.imports].map(([name, target]) => [name, urlOf(target)])),
      },
    ]),
  );
  Module.register(`data:text/javascript,${encodeURIComponent(HOOKS)}`, { data });
  installForRequire(files);
}

/** An ES module that gives a CommonJS file's exports. Node would look for them in the TypeScript. */
function wrapperOf({ exports }: CompiledFile): string {
  const named = exports
    .filter((name) => name !== 'default')
    .map((name) => JSON.stringify(name))
    .map((name, index) => `const _${index} = all[${name}]; export { _${index} as ${name} };`);
  return [
    `import { createRequire } from 'node:module';`,
    `import { fileURLToPath } from 'node:url';`,
    `const all = createRequire(import.meta.url)(fileURLToPath(import.meta.url));`,
    `export default all;`,
    ...named,
  ].join('\n');
}

function installForRequire(files: Files): void {
  const loader = Module as unknown as CommonJsLoader;
  const resolveAsUsual = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (request, parent, ...rest) =>
    files.get(parent?.filename ?? '')?.imports.get(request) ??
    resolveAsUsual(request, parent, ...rest);

  const { extensions } = createRequire(import.meta.url);
  for (const extension of ['.ts', '.cts', '.mts', '.tsx']) {
    const loadAsUsual = extensions[extension] ?? extensions['.js'];
    extensions[extension] = (module, path): unknown => {
      const file = files.get(path);
      return file ? (module as LoadingModule)._compile(file.code, path) : loadAsUsual(module, path);
    };
  }
}
