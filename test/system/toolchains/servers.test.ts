import { readRecords } from 'avroclass/file';
import { expect, it } from 'vitest';
import { collect } from '../../support/helpers.js';
import { Project, SLOW } from './project.js';
import { block, REPORT, userModule } from './setup-page.js';

it('Next.js runs the class on the server, in a production build', { timeout: SLOW }, async () => {
  // The usual template differs by a demonstration page, whose fonts are downloaded.
  const flags = ['--yes', '--empty', '--skip-install', '--disable-git', '--use-npm'];
  const project = Project.scaffold('create-next-app', 'create-next-app', 'app', ...flags);
  project.followCommands();
  project.logVersions('next', 'typescript');
  project.followOptions();
  project.replace('next.config.ts', '/* config options here */', block('Next.js', 'typescript'));
  project.write('app/user.ts', userModule());
  project.write(
    'app/page.tsx',
    `import { report } from './user';
    export default function Page() {
      return <output>{report.bytes.join()}</output>;
    }`,
  );
  // A POST is never answered while building.
  project.write(
    'app/report/route.ts',
    `import { report } from '../user';
    export const POST = () => Response.json(report);`,
  );
  project.write(
    'app/file/route.ts',
    `import { readFile } from 'node:fs/promises';
    import { writeRecords } from 'avroclass/file';
    import { User } from '../user';
    export async function POST(request: Request) {
      await writeRecords('users.avro', User, [new User()], { codec: await request.text() });
      return new Response(await readFile('users.avro'));
    }`,
  );
  project.run('npm', 'run', 'build');

  const next = 'node_modules/next/dist/bin/next';
  const address = await project.serve(next, 'start', '--hostname', '127.0.0.1', '--port', '0');
  const post = (path, body = '') => fetch(address + path, { method: 'POST', body });
  expect(await (await post('/report')).json()).toEqual(REPORT);
  expect(await (await fetch(address)).text()).toContain(`<output>${REPORT.bytes}</output>`);
  for (const codec of ['deflate', 'snappy', 'zstandard']) {
    const file = await (await post('/file', codec)).blob();
    expect(await file.text()).toContain(codec);
    expect(await collect(readRecords(file))).toEqual([
      { name: 'Ada', email: null, tags: ['new'], joinedAt: new Date(REPORT.joinedAt) },
    ]);
  }
});

it('NestJS runs the class, and infers a type', { timeout: SLOW }, async () => {
  const flags = ['--skip-install', '--skip-git', '--skip-skills', '--no-observe', '-p', 'npm'];
  const project = Project.scaffold('@nestjs/cli', 'nest', 'new', 'app', ...flags);
  project.followCommands();
  project.logVersions('@nestjs/core', 'typescript');
  project.write('src/user.ts', userModule());
  project.write('src/inferred.ts', userModule());
  project.replace('src/inferred.ts', /@Field\('string'\).*/, block('Standard', 'typescript'));
  project.write(
    'src/app.service.ts',
    `import { report as inferred } from './inferred.js';
    import { report } from './user.js';
    ${project.read('src/app.service.ts')}`,
  );
  project.replace('src/app.service.ts', "'Hello World!'", 'JSON.stringify({ report, inferred })');
  project.replace(
    'src/main.ts',
    /app\.listen\(.*/,
    `app.listen(0, '127.0.0.1');\nconsole.log(await app.getUrl());`,
  );
  project.run('npm', 'run', 'build');
  const response = await fetch(await project.serve('dist/main.js'));
  expect(await response.json()).toEqual({ report: REPORT, inferred: REPORT });
});
