import { describe, expect, inject, it } from 'vitest';
import { COMPILERS } from '../../support/compilers.js';
import { copyProgram, newProject } from './projects.js';

const HTTP = `201 application/avro Accept 08
201 application/json Accept {"quantity":4}
400 application/json quantity must not be less than 1
413 application/json the Avro body is larger than 100000 bytes; send less, or raise the maxBodySize of AvroInterceptor
`;
const LIBRARIES = ['common', 'core', 'microservices', 'platform-express', 'platform-fastify'];
const OTHERS = ['rxjs', 'class-validator', 'kafkajs'];

describe.each([11, 12])('Nest %i', (version) => {
  it('speaks Avro on Express, Fastify and Kafka, from ESM and from CommonJS', () => {
    const nest = LIBRARIES.map((name) => `@nestjs/${name}@${version}`);
    const folder = newProject(inject('app'), inject('tarball'), ...nest, ...OTHERS);
    copyProgram('nest-avro.ts', folder);
    const compilers = COMPILERS.filter(({ name }) => name.startsWith('tsc, legacy decorators'));
    expect(compilers.map(({ compile }) => compile(folder)('nest-avro'))).toEqual(
      Array(2).fill(`${HTTP}${HTTP}Line { quantity: 100 }\nnull\n`),
    );
  }, 300_000);
});
