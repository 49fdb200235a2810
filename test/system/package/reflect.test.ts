import { execFile } from 'node:child_process';
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { beforeAll, describe, expect, inject, it, onTestFinished } from 'vitest';
import { enumOf, field, record } from '../../support/helpers.js';
import { startRegistry } from '../../support/registry-server.mjs';
import { newProject } from './projects.js';

/** A project inside the one that has the packed package, and a way to run the command there. */
function project(files: Record<string, unknown>, links: Record<string, string> = {}) {
  const folder = mkdtempSync(join(inject('app'), 'reflect-'));
  const place = (name) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    return join(folder, name);
  };
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(place(name), typeof content === 'string' ? content : JSON.stringify(content));
  }
  for (const [name, target] of Object.entries(links)) {
    symlinkSync(resolve(folder, target), place(`node_modules/${name}`), 'junction');
  }
  const cli = join(inject('app'), 'node_modules/avroclass/dist/cli.js');
  // A global folder may have a TypeScript of its own.
  const env = { ...process.env, NODE_PATH: '' };
  const run = (...args) =>
    new Promise<any>((done) => {
      const options = { cwd: folder, env, timeout: 50_000 };
      const child = execFile(process.execPath, [cli, ...args], options, (_, stdout, stderr) =>
        done({ status: child.exitCode, stdout, stderr }),
      );
    });
  const reflect = async (...args) => {
    const { status, stderr } = await run('reflect', ...args, '--out', 'out');
    if (status !== 0) return stderr;
    const read = (name) => JSON.parse(readFileSync(join(folder, 'out', name), 'utf8'));
    return Object.fromEntries(readdirSync(join(folder, 'out')).map((name) => [name, read(name)]));
  };
  return { run, reflect, list: () => readdirSync(folder).sort() };
}

const ROLE = `export enum Role { Admin = 'admin' }\nexport type Name = string;`;
const user = (roleModule, nameType = "'string'") => `
  import { Field, Record, t } from 'avroclass';
  import { Role, type Name } from '${roleModule}';
  @Record()
  export class User {
    @Field(${nameType}) name!: Name;
    @Field(t.enum('Role', Role)) role!: Role;
  }`;
const USER = { 'User.avsc': record('User', { name: 'string', role: enumOf('Role', ['Admin']) }) };
const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };
const BUNDLER = { module: 'ESNext', moduleResolution: 'Bundler' };
const PATHS = { paths: { '@/*': ['./*'] } };

/** The folder of each major version's package. */
const typescripts = { 5: resolve('node_modules/typescript') };
beforeAll(() => {
  for (const version of [6, 7]) {
    const folder = newProject(inject('app'), `typescript@${version}`);
    typescripts[version] = join(folder, 'node_modules/typescript');
  }
});

describe.each([5, 6, 7])('with TypeScript %i', (version) => {
  const withTypeScript = (files, links = {}) =>
    project(files, { typescript: typescripts[version], ...links });

  it.each([
    ['with no tsconfig', { 'user.ts': user('./role') }],
    [
      'as ES modules, with types inferred across files',
      {
        'tsconfig.json': { compilerOptions: { ...LEGACY, module: 'NodeNext' } },
        'user.ts': user('./role.js', ''),
      },
    ],
    [
      'as CommonJS, with paths and an inherited config',
      {
        'package.json': { type: 'commonjs' },
        'base.json': {
          compilerOptions: { ...LEGACY, ...PATHS, module: 'CommonJS', target: 'ES2021' },
        },
        'tsconfig.json': { extends: './base.json' },
        'user.ts': user('@/role', ''),
      },
    ],
    [
      'for a bundler, through a config that only refers to another',
      {
        'tsconfig.json': { files: [], references: [{ path: './tsconfig.app.json' }] },
        'tsconfig.app.json': {
          compilerOptions: {
            ...PATHS,
            target: 'ESNext',
            module: 'ESNext',
            moduleResolution: 'Bundler',
            noEmit: true,
          },
        },
        'user.ts': user('@/role'),
      },
    ],
    [
      'that imports CommonJS from an ES module',
      { 'role.cts': ROLE, 'user.ts': user('./role.cjs') },
    ],
    [
      'that imports a package of source files',
      {
        'node_modules/roles/package.json': { name: 'roles', main: 'index.ts' },
        'node_modules/roles/index.ts': ROLE,
        'user.ts': user('roles'),
      },
    ],
    [
      'that imports what CommonJS passes on',
      { 'role.cts': ROLE, 'all.cts': "export * from './role.cjs';", 'user.ts': user('./all.cjs') },
    ],
    [
      'that imports JavaScript through paths',
      {
        'tsconfig.json': { compilerOptions: { ...PATHS, ...BUNDLER } },
        'plain.js': "export const Role = { Admin: 'admin' };",
        'user.ts': user('@/plain'),
      },
    ],
    [
      'with paths from a config in another folder',
      {
        'configs/base.json': { compilerOptions: { ...BUNDLER, paths: { '@/*': ['../*'] } } },
        'tsconfig.json': { extends: './configs/base.json' },
        'user.ts': user('@/role'),
      },
    ],
    [
      'with paths that start at configDir',
      {
        'configs/base.json': {
          compilerOptions: { ...BUNDLER, paths: { '@/*': ['${configDir}/*'] } },
        },
        'tsconfig.json': { extends: './configs/base.json' },
        'user.ts': user('@/role'),
      },
    ],
    [
      'with options that version 7 has dropped',
      {
        'package.json': { type: 'commonjs' },
        'tsconfig.json': {
          compilerOptions: {
            ...LEGACY,
            module: 'CommonJS',
            moduleResolution: 'Node',
            baseUrl: '.',
          },
        },
        'user.ts': user('role', ''),
      },
    ],
    [
      'that its config does not list',
      {
        'tsconfig.json': { compilerOptions: { ...LEGACY, ...BUNDLER }, include: ['none'] },
        'user.ts': user('./role', ''),
      },
    ],
    ['with an error of type', { 'user.ts': `${user('./role')}\nconst count: number = 'many';` }],
    [
      'that imports TSX',
      {
        'view.tsx': ROLE,
        'tsconfig.json': { compilerOptions: { ...BUNDLER, jsx: 'preserve' } },
        'user.ts': user('./view'),
      },
    ],
  ])('reflects TypeScript %s', async (_, files) => {
    expect(await withTypeScript({ 'role.ts': ROLE, ...files }).reflect('user.ts')).toEqual(USER);
  });

  it("reflects TypeScript that imports a workspace's package", async () => {
    const files = {
      'roles/package.json': { name: 'roles', type: 'module', exports: './index.ts' },
      'roles/index.ts': "export * from './role';",
      'roles/role.ts': ROLE,
      'user.ts': user('roles'),
    };
    expect(await withTypeScript(files, { roles: 'roles' }).reflect('user.ts')).toEqual(USER);
  });

  it('follows --project, and writes nothing that the config asks for', async () => {
    const outputs = {
      composite: true,
      outDir: 'dist',
      declarationDir: 'types',
      tsBuildInfoFile: 'info',
    };
    const { reflect, list } = withTypeScript({
      'build.json': { compilerOptions: { ...LEGACY, ...BUNDLER, ...outputs } },
      'role.ts': ROLE,
      'user.ts': user('./role', ''),
    });
    expect(await reflect('user.ts', '--project', 'build.json')).toEqual(USER);
    expect(list()).toEqual(['build.json', 'node_modules', 'out', 'role.ts', 'user.ts']);
  });

  it('gives back the schema that classes were generated from', async () => {
    const schema = record(
      'User',
      { id: field('long', { default: 1, doc: 'Its key' }) },
      { namespace: 'shop' },
    );
    const { run, reflect } = withTypeScript({ 'user.avsc': schema });
    expect((await run('generate', 'user.avsc', '--out', 'src')).status).toBe(0);
    expect(await reflect('src/index.ts')).toEqual({ 'shop.User.avsc': schema });
  });

  it.each([
    [
      'a syntax error',
      { 'user.ts': 'export class {{' },
      /^avroclass: user\.ts\(1,15\): error TS1068/,
    ],
    [
      'a wrong option',
      { 'user.ts': ROLE, 'tsconfig.json': { compilerOptions: { module: 'none such' } } },
      /^avroclass: tsconfig\.json\(1,30\): error TS6046/,
    ],
    [
      'a config that is cut short',
      { 'user.ts': ROLE, 'tsconfig.json': '{"compilerOptions":{' },
      /^avroclass: tsconfig\.json\(1,21\): error TS1005/,
    ],
  ])('names the place of %s', async (_, files, message) => {
    expect(await withTypeScript(files).reflect('user.ts')).toMatch(message);
  });

  it('checks a class against a registry', async () => {
    const registry = await startRegistry();
    onTestFinished(() => registry.close());
    const { run } = withTypeScript({
      'role.ts': ROLE,
      'user.ts': user('./role'),
      'changed.ts': user('./role', "'int'"),
      'user.avsc': USER['User.avsc'],
    });
    const flags = ['--topic', 'users', '--url', registry.url];
    expect((await run('registry', 'push', 'user.avsc', ...flags)).status).toBe(0);
    expect((await run('registry', 'check', 'user.ts', '--registered', ...flags)).status).toBe(0);
    const { status, stdout, stderr } = await run('registry', 'check', 'changed.ts', ...flags);
    expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('User.name')]);
  });
});

it.each([
  ['user.mjs', "import * as avro from 'avroclass';", 'export { User, reflector };'],
  ['user.cjs', "const avro = require('avroclass');", 'module.exports = { User, reflector };'],
])(
  'reflects %s with its own Reflector, and ends though a timer runs',
  async (name, first, last) => {
    const source = `${first}
    const User = avro.Avro.define(class User {}, { fields: { firstName: 'string' } });
    const reflector = new avro.Reflector({ namespace: 'shop', fieldNames: 'snake_case' });
    setInterval(() => {}, 1000);
    ${last}`;
    expect(await project({ [name]: source }).reflect(name)).toEqual({
      'shop.User.avsc': record('User', { first_name: 'string' }, { namespace: 'shop' }),
    });
  },
);

it('names the package to install', async () => {
  const files = { 'role.ts': ROLE, 'user.ts': user('./role') };
  const old = { 'node_modules/typescript/index.js': "exports.version = '4.9.5';" };
  const advice = 'run npm install --save-dev typescript@latest, or pass the compiled JavaScript';
  expect(await project(files).reflect('user.ts')).toBe(
    `avroclass: reading TypeScript needs the package typescript; ${advice}\n`,
  );
  expect(await project({ ...files, ...old }).reflect('user.ts')).toBe(
    `avroclass: reading TypeScript needs version 5 or later, not 4.9.5; ${advice}\n`,
  );
});

it('uses version 6 where it is kept beside version 7', async () => {
  const files = {
    'role.ts': ROLE,
    'user.ts': user('./role'),
    'node_modules/typescript/index.js': "exports.version = '7.1.2';",
  };
  const links = { '@typescript/typescript6': typescripts[6] };
  expect(await project(files, links).reflect('user.ts')).toEqual(USER);
});
