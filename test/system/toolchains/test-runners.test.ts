import { expect, it } from 'vitest';
import { Project, SLOW } from './project.js';
import { block, REPORT, STEPS, userModule } from './setup-page.js';

/** Runs a test of the page's class, and gives how many tests passed and failed. */
function runTest(project: Project, globals, command) {
  project.write('src/user.ts', userModule());
  project.write(
    'src/user.test.ts',
    `import { expect, test } from '${globals}';
    import { report } from './user';
    test('the class is the schema', () => expect(report).toEqual(${JSON.stringify(REPORT)}));`,
  );
  project.run('npx', '--no', '--', ...command, '--outputFile', 'results.json');
  const { numPassedTests, numFailedTests } = JSON.parse(project.read('results.json'));
  return { passed: numPassedTests, failed: numFailedTests };
}

it('vitest runs the class', { timeout: SLOW }, () => {
  const project = Project.empty();
  project.install('--save-dev', 'vitest@latest');
  project.followCommands();
  project.logVersions('vitest', 'vite');
  project.write('tsconfig.json', block(STEPS, 'json'));
  const command = ['vitest', 'run', '--reporter', 'json'];
  expect(runTest(project, 'vitest', command)).toEqual({ passed: 1, failed: 0 });
});

it('Jest runs the class', { timeout: SLOW }, () => {
  const project = Project.empty();
  project.followCommands();
  project.followCommands('Jest');
  project.logVersions('jest', 'ts-jest', 'typescript');
  project.run('npx', '--no', '--', 'tsc', '--init');
  project.followOptions();
  project.followOptions('Jest');
  expect(runTest(project, '@jest/globals', ['jest', '--json'])).toEqual({ passed: 1, failed: 0 });
});
