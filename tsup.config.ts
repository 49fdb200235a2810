import { build, type Plugin } from 'esbuild';
import { writeFileSync } from 'node:fs';
import { defineConfig } from 'tsup';
import ts from 'typescript';

const smallBuild: Plugin = {
  name: 'small-build',
  setup(builder) {
    builder.onLoad({ filter: /small-build\.ts$/ }, () => ({
      contents: 'export const IS_SMALL_BUILD = true',
    }));
  },
};

/** The tests build `avroclass/runtime` with these too, so that they run what users get. */
export const RUNTIME_OPTIONS = {
  entryPoints: ['src/runtime/index.ts'],
  bundle: true,
  target: 'es2022',
  minifySyntax: true,
  // Properties that neither generated code nor another build uses.
  mangleProps:
    /^(replacesInvalidText|emptyItem(s|Limit)|failure|parts|reserve|moveTo|finish|inner|list|symbols|branches|aliases)$/,
  plugins: [smallBuild],
};

/**
 * `avroclass/runtime` shares no chunk with the rest, and each of its constants is marked as free of
 * side effects. A user's bundler then keeps only what their schemas need.
 */
async function buildRuntime() {
  await build({ ...RUNTIME_OPTIONS, format: 'cjs', platform: 'node', outfile: 'dist/runtime.cjs' });
  const { outputFiles } = await build({ ...RUNTIME_OPTIONS, format: 'esm', write: false });
  const source = ts.createSourceFile(
    'runtime.js',
    outputFiles[0].text,
    ts.ScriptTarget.ES2022,
    true,
  );
  let code = source.text;
  for (const statement of source.statements.filter(ts.isVariableStatement).toReversed()) {
    for (const {
      name,
      initializer: value,
    } of statement.declarationList.declarations.toReversed()) {
      const isInert =
        !value ||
        ts.isLiteralExpression(value) ||
        ts.isArrowFunction(value) ||
        /^[\d!-]+$/.test(value.getText());
      if (isInert) continue;
      // Inside a function, a class no longer takes its variable's name. Users see this one's in logs.
      const text = value.getText().replace(/^class(?= extends Date)/, `class ${name.getText()}`);
      const pure = `/* @__PURE__ */ (() => (${text}))()`;
      code = code.slice(0, value.getStart()) + pure + code.slice(value.end);
    }
  }
  writeFileSync('dist/runtime.js', code);
}

/** The page that `avroclass view` serves, with all that it needs. */
async function buildViewer() {
  await build({
    entryPoints: ['main.ts', 'worker.ts', 'index.html', 'style.css'].map(
      (name) => `src/viewer/${name}`,
    ),
    outdir: 'dist/viewer',
    loader: { '.html': 'copy' },
    inject: ['src/viewer/worker/buffer.ts'],
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
  });
}

const entry = {
  index: 'src/index.ts',
  file: 'src/file/index.ts',
  load: 'src/load/index.ts',
  tools: 'src/tools/index.ts',
  formats: 'src/formats/index.ts',
  codegen: 'src/codegen/index.ts',
  registry: 'src/registry/index.ts',
  glue: 'src/registry/glue/index.ts',
  azure: 'src/registry/azure/index.ts',
  sql: 'src/sql/index.ts',
  'class-transformer': 'src/integrations/class-transformer/index.ts',
  typeorm: 'src/integrations/typeorm/index.ts',
  'mikro-orm': 'src/integrations/mikro-orm/index.ts',
  mongodb: 'src/integrations/mongodb/index.ts',
  platformatic: 'src/integrations/platformatic/index.ts',
  nestjs: 'src/integrations/nestjs/index.ts',
};

export default defineConfig({
  entry,
  format: ['esm', 'cjs'],
  target: 'es2022',
  dts: { entry: { ...entry, runtime: 'src/runtime/index.ts' } },
  clean: true,
  removeNodeProtocol: false,
  // The entry points share one copy of the core. With `treeshake`, Rollup writes the CommonJS
  // chunks, and it keeps `import()`, which libraries that ship only ESM need.
  splitting: true,
  treeshake: true,
  async onSuccess() {
    await Promise.all([buildRuntime(), buildViewer()]);
  },
  // The command is ESM only and has no declarations, so it is not in `entry`.
  esbuildOptions(options, { format }) {
    if (format === 'esm') options.entryPoints = { ...options.entryPoints, cli: 'src/cli/main.ts' };
  },
});
