import { beforeAll, describe, expect, it } from 'vitest';
import { Project, SLOW } from './project.js';
import { block, REPORT, STEPS, userModule } from './setup-page.js';

const PRINT = 'console.log(JSON.stringify(report));';
const reportOf = (output) => JSON.parse(output.trim().split('\n').at(-1));

describe('the newest TypeScript', () => {
  let project: Project;
  let defaults;
  beforeAll(() => {
    project = Project.empty();
    project.followCommands();
    project.followCommands('TypeScript 7');
    project.logVersions('typescript');
    defaults = project.read('tsconfig.json');
  }, SLOW);

  /** Starts again from the config that `tsc --init` wrote. */
  function reset() {
    project.write('tsconfig.json', defaults);
    project.write('user.ts', userModule() + PRINT);
  }

  function compileAndRun() {
    project.run('npx', '--no', 'tsc');
    return reportOf(project.run('node', 'user.js'));
  }

  it('is version 7, as the page says', () => {
    expect(project.run('npx', '--no', '--', 'tsc', '--version')).toMatch(/^Version 7\./);
  });

  it.each([STEPS, 'Standard decorators'])('runs the class with the options of "%s"', (heading) => {
    reset();
    project.followOptions(heading);
    expect(compileAndRun()).toEqual(REPORT);
  });

  it('leaves standard decorators, which Node cannot run, without those options', () => {
    reset();
    expect(compileAndRun).toThrow('SyntaxError');
  });

  it('infers a type with emitDecoratorMetadata', () => {
    reset();
    project.followOptions();
    project.setOptions({ emitDecoratorMetadata: true });
    project.replace('user.ts', /@Field\('string'\).*/, block('Standard', 'typescript'));
    expect(compileAndRun()).toEqual(REPORT);
  });
});

describe("Node's type stripping", () => {
  let project: Project;
  beforeAll(() => {
    project = Project.empty();
    project.followCommands();
    project.followCommands("Node's type stripping");
    console.log(`node ${project.run('node', '--version').trim()}`);
  }, SLOW);

  it('runs a class that Avro.define describes', () => {
    project.write('user.ts', userModule("Node's type stripping") + PRINT);
    expect(reportOf(project.run('node', 'user.ts'))).toEqual(REPORT);
  });

  it('cannot run decorators', () => {
    project.write('user.ts', userModule());
    expect(() => project.run('node', 'user.ts')).toThrow('SyntaxError');
  });
});
