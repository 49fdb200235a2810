import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { Project } from './project.js';

const TEMPLATE = 'node_modules/create-cloudflare/templates/hello-world/ts';
const RESULT = 'result: ';

/** `workerd test` calls this once and exits, so no port is needed. */
const ENTRY = `
import main from './script';
export default {
  async test() {
    console.log('${RESULT}' + JSON.stringify(await main()));
  },
};`;

export interface WorkerOptions {
  /** More files beside the script, by name. */
  files?: Record<string, string>;
  /** By default the newest, as in a new project. */
  compatibilityDate?: string;
  compatibilityFlags?: string[];
}

let shared: Project | undefined;

/**
 * Bundles a TypeScript module with Wrangler and runs it on workerd. Its default export is a function,
 * whose result comes back through JSON. The first call in a file installs the tools, so allow `SLOW`.
 */
export function runOnWorkerd(script: string, options: WorkerOptions = {}) {
  const project = (shared ??= newWorkerProject());
  const {
    files = {},
    compatibilityDate = project.run('node', '-p', 'require("workerd").compatibilityDate').trim(),
    compatibilityFlags = [],
  } = options;
  for (const [name, text] of Object.entries({ ...files, 'script.ts': script, 'index.ts': ENTRY })) {
    project.write(`src/${name}`, text);
  }
  project.write(
    'wrangler.jsonc',
    JSON.stringify({
      name: 'app',
      main: 'src/index.ts',
      compatibility_date: compatibilityDate,
      compatibility_flags: compatibilityFlags,
    }),
  );
  project.run('node_modules/.bin/wrangler', 'deploy', '--dry-run', '--outdir', 'out');
  project.write(
    'config.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "app", worker = (
      modules = [(name = "index.js", esModule = embed "out/index.js")],
      compatibilityDate = "${compatibilityDate}",
      compatibilityFlags = ${JSON.stringify(compatibilityFlags)},
    ))]);`,
  );
  const lines = project.run('node_modules/.bin/workerd', 'test', 'config.capnp').split('\n');
  return JSON.parse(lines.find((line) => line.startsWith(RESULT))!.slice(RESULT.length));
}

/** Cloudflare's scaffolding tool goes online, so only its template's compiler options are taken. */
function newWorkerProject() {
  const project = Project.empty();
  project.install('--save-dev', 'wrangler@latest', 'create-cloudflare@latest');
  cpSync(join(project.folder, TEMPLATE, 'tsconfig.json'), join(project.folder, 'tsconfig.json'));
  project.followCommands();
  project.followOptions();
  project.logVersions('wrangler', 'workerd');
  return project;
}
