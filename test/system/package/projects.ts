import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const ATTEMPTS = 3;
const NETWORK_FAULT =
  /npm error code (ECONNRESET|ETIMEDOUT|EIDLETIMEOUT|ERR_SOCKET_TIMEOUT|EPIPE)\b/;

/** Runs a command in a project, and returns what it prints. */
export function runIn(folder, command, args, env = process.env) {
  const { error, status, stdout, stderr } = spawnSync(command, args, {
    cwd: folder,
    env,
    encoding: 'utf8',
  });
  if (status === 0) return stdout;
  throw new Error(`${command} ${args.join(' ')} failed:\n${stdout}${stderr}`, { cause: error });
}

/** npm retries a request that fails, but not a download that breaks off. */
export function npmInstall(folder, args, env = process.env) {
  for (let attempt = 1; ; attempt++) {
    try {
      return runIn(folder, 'npm', ['install', '--no-audit', '--prefer-offline', ...args], env);
    } catch (error: any) {
      if (attempt === ATTEMPTS || !NETWORK_FAULT.test(error.message)) throw error;
    }
  }
}

/** Installs packages into a new project outside the checkout, and returns its folder. */
export function newProject(parent, ...installArgs) {
  const folder = mkdtempSync(join(parent ?? tmpdir(), 'project-'));
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  npmInstall(folder, installArgs);
  return folder;
}

/** Copies one of `programs/` into a project, and returns its name. */
export function copyProgram(name, folder) {
  cpSync(`test/system/package/programs/${name}`, join(folder, name));
  return name;
}
