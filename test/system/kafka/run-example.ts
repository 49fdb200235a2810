import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs a file of `examples/` against these servers, after any `preload` from this folder. */
export function runExampleOn(cluster, server, name, preload?) {
  const preloads = preload ? ['--import', `./test/system/kafka/${preload}.mjs`] : [];
  const args = ['--import', 'tsx', ...preloads, `examples/${name}.ts`];
  return promisify(execFile)(process.execPath, args, {
    env: {
      ...process.env,
      TSX_TSCONFIG_PATH: 'examples/tsconfig.json',
      KAFKA_BROKERS: cluster.broker,
      SCHEMA_REGISTRY_URL: server.url,
    },
    timeout: 110_000,
  });
}
