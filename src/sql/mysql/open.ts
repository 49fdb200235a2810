// mysql2 passes over the TLS settings of other clients, and would then connect in plain text.

import type * as Tls from 'node:tls';
import { hasSystemCode } from '../../file/io/node-files.js';
import { invalidArgument, listOf, show } from '../../support/errors.js';
import { importUnbundled } from '../../support/import-module.js';
import {
  cannotConnect,
  ignore,
  loadDriver,
  parsing,
  readPem,
  takeParameters,
} from '../connect/drivers.js';
import type { Lease } from '../session.js';
import type { MysqlClient } from './row-stream.js';

interface Destroyable {
  destroy(): void;
  stream: { destroy(): void };
}

type OwnClient = MysqlClient &
  Destroyable & {
    readonly config: { readonly host: string };
    stream: Tls.TLSSocket;
    connect(callback: (error?: Error | null) => void): void;
    end(callback: () => void): void;
  };

/** From the weakest. */
const MODES = ['DISABLED', 'PREFERRED', 'REQUIRED', 'VERIFY_CA', 'VERIFY_IDENTITY'] as const;
type Mode = (typeof MODES)[number];

const flag = (on: Mode, off?: Mode): Record<string, Mode | undefined> => ({
  '': on,
  true: on,
  1: on,
  on,
  false: off,
  0: off,
  off,
});

/** What each value of each parameter asks for, without case, hyphens or underscores. */
const DEMANDS: Record<string, Record<string, Mode | undefined> | undefined> = {
  sslmode: {
    ...{
      disabled: 'DISABLED',
      disable: 'DISABLED',
      preferred: 'PREFERRED',
      prefer: 'PREFERRED',
      allow: 'PREFERRED',
    },
    ...{ required: 'REQUIRED', require: 'REQUIRED', trust: 'REQUIRED', verifyca: 'VERIFY_CA' },
    ...{ verifyidentity: 'VERIFY_IDENTITY', verifyfull: 'VERIFY_IDENTITY' },
  },
  ssl: flag('REQUIRED', 'DISABLED'),
  sslverifyservercert: flag('VERIFY_IDENTITY'),
  // Java's, Go's and Prisma's.
  usessl: flag('REQUIRED', 'DISABLED'),
  requiressl: flag('REQUIRED'),
  verifyservercertificate: flag('VERIFY_CA'),
  tls: { ...flag('VERIFY_IDENTITY', 'DISABLED'), skipverify: 'REQUIRED', preferred: 'PREFERRED' },
  sslaccept: { strict: 'VERIFY_IDENTITY', acceptinvalidcerts: 'REQUIRED' },
};
const FILES = ['sslca', 'sslcert', 'sslkey'];

const bare = (text: string): string => text.toLowerCase().replace(/[-_]/g, '');

export async function openMysql(url: string): Promise<Lease<MysqlClient>> {
  const mysql = await loadDriver<{ createConnection(config: object): OwnClient }>(
    'mysql2',
    'MySQL or MariaDB',
  );
  const [uri, given] = takeParameters(url, /ssl|tls|certificate/i);
  const { mode, ssl } = await tlsOf(given);
  const connect = async (isSecure: boolean): Promise<OwnClient> => {
    const client = parsing(() => {
      const password = new URL(uri).password ? undefined : process.env.MYSQL_PWD;
      return mysql.createConnection({ uri, password, ssl: isSecure ? ssl : undefined });
    });
    client.on('error', ignore);
    // For an IP address, mysql2 gives Node no name to check, and Node then looks here.
    Object.assign(client.stream, { _host: client.config.host });
    try {
      await new Promise<void>((resolve, reject) =>
        client.connect((error) => (error ? reject(error) : resolve())),
      );
      if (mode === 'VERIFY_IDENTITY') await checkIdentity(client);
      return client;
    } catch (error) {
      destroyMysql(client);
      if (
        isSecure &&
        mode === 'PREFERRED' &&
        ['HANDSHAKE_NO_SSL_SUPPORT', 'HANDSHAKE_SSL_ERROR'].some((code) =>
          hasSystemCode(error, code),
        )
      ) {
        return connect(false);
      }
      throw cannotConnect(error, url);
    }
  };
  const client = await connect(mode !== 'DISABLED');
  const release = (isClean: boolean): unknown =>
    isClean ? new Promise<void>((resolve) => client.end(resolve)) : destroyMysql(client);
  return { client, isBorrowed: false, release };
}

/** mysql2's `destroy` only half closes the socket, which a paused one would never finish. */
export function destroyMysql(client: Destroyable): void {
  client.destroy();
  client.stream.destroy();
}

/** Of several demands, the strongest holds. */
async function tlsOf(given: ReadonlyMap<string, string>): Promise<{ mode: Mode; ssl: unknown }> {
  const modes: Mode[] = [];
  const paths = new Map<string, string>();
  let own: object | string | undefined;
  for (const [name, value] of given) {
    const demands = DEMANDS[bare(name)];
    if (demands && Object.hasOwn(demands, bare(value))) {
      modes.push(...[demands[bare(value)] ?? []].flat());
    } else if (FILES.includes(bare(name))) {
      paths.set(bare(name), value);
    } else if (name === 'ssl') {
      // mysql2's own form: JSON, or the name of a profile.
      own = value.startsWith('{') ? parsing(() => JSON.parse(value) as object) : value;
      modes.push('REQUIRED');
    } else {
      const advice = `use ssl-mode=${listOf([...MODES])}, with ssl-ca, ssl-cert and ssl-key for files`;
      throw invalidArgument(`the URL's TLS setting ${show(name)} is not understood; ${advice}`);
    }
  }
  const hasMode = [...given.keys()].some((name) => bare(name) === 'sslmode');
  if (paths.size > 0 && !hasMode) modes.push(paths.has('sslca') ? 'VERIFY_CA' : 'REQUIRED');
  const mode = MODES.findLast((one) => modes.includes(one)) ?? 'PREFERRED';
  if (typeof own === 'string') return { mode, ssl: own };
  const [ca, cert, key] = await Promise.all(FILES.map((name) => readPem(paths.get(name))));
  const verifies = mode.startsWith('VERIFY');
  const ssl = { ca, cert, key, rejectUnauthorized: verifies || own !== undefined, ...own };
  return {
    mode,
    ssl: verifies
      ? { ...ssl, rejectUnauthorized: true, verifyIdentity: mode === 'VERIFY_IDENTITY' }
      : ssl,
  };
}

/** Not every version of mysql2 does this itself. */
async function checkIdentity({ config, stream }: OwnClient): Promise<void> {
  const { checkServerIdentity } = (await importUnbundled('node:tls')) as typeof Tls;
  const error = checkServerIdentity(config.host, stream.getPeerCertificate());
  if (error) throw error;
}
