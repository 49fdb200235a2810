import { inspect } from 'node:util';
import { SchemaRegistry } from 'avroclass/registry';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { bytes, failure, rejection } from '../../support/helpers.js';
import { refusal, serve, User, USER_MESSAGE, userSchema } from './setup.js';

const SECRET = 'hunter2-secret';
const everythingIn = (value) => inspect(value, { depth: null, showHidden: true });

/** The address of a server that was ours a moment ago. */
async function closedUrl() {
  const { server } = await serve();
  await server.close();
  return server.url;
}

describe('failures that may pass', () => {
  it.each([
    ['408', { status: 408, json: {} }],
    ['429', { status: 429, json: {} }],
    ['500', { status: 500, json: { error_code: 50001, message: 'Error in the backend' } }],
    ["a proxy's 502", { status: 502, text: '<html>Bad Gateway</html>' }],
    ['a dropped connection', (response) => response.destroy()],
  ])('are retried: %s', async (_, fault) => {
    const { server, registry } = await serve();
    server.add('users-value', userSchema());
    server.faults.push(fault, fault, fault);
    expect(await registry.decode(bytes(USER_MESSAGE), User)).toStrictEqual(new User());
    expect(server.requests).toHaveLength(4);
  });

  it('are shared by concurrent calls, and not cached', async () => {
    const { server, connect } = await serve();
    const registry = connect({ retries: 1 });
    const fault = { status: 500, json: { error_code: 50001, message: 'Store failed.' } };
    server.faults.push(fault, fault);
    const all = [1, 2, 3].map(() => refusal(registry.encode('users', new User())));
    expect(await Promise.all(all)).toEqual(
      Array(3).fill(
        'REGISTRY_UNAVAILABLE: cannot register a schema under "users-value": the registry at URL answered 500, error 50001: Store failed (2 attempts); check that it is up and that the url is right',
      ),
    );
    expect(await registry.encode('users', new User())).toEqual(bytes(USER_MESSAGE));
    expect(server.requests).toHaveLength(3);
  });

  it.each([
    ['no reply', () => undefined],
    ['half a reply', (response) => response.writeHead(200).write('["a"')],
  ])('include %s in time', async (_, stall) => {
    const { server, connect } = await serve();
    server.faults.push(stall);
    expect(await refusal(connect({ timeout: 100, retries: 0 }).listSubjects())).toMatch(
      /^REGISTRY_UNAVAILABLE: .* did not answer within 100 ms/,
    );
  });

  it('include a registry that is down', async () => {
    const registry = new SchemaRegistry({ url: await closedUrl(), retryDelay: 0 });
    expect(await refusal(registry.getSchema(1))).toMatch(
      /^REGISTRY_UNAVAILABLE: cannot fetch schema 1: the registry at URL cannot be reached: connect ECONNREFUSED .* \(4 attempts\)/,
    );
  });

  it('lead to the next node, which is then preferred', async () => {
    const [first, second] = [await serve(), await serve()];
    const registry = first.connect({ url: [first.server.url, second.server.url], retries: 0 });
    first.server.faults.push({ status: 503, json: {} });
    await registry.listSubjects();
    await registry.listSubjects();
    expect([first, second].map(({ server }) => server.requests.length)).toEqual([1, 2]);
  });
});

describe('waiting', () => {
  /** The times of the attempts on a simulated clock, if `fetch` gives these replies and then succeeds. */
  async function attempts(replies, options = {}) {
    vi.useFakeTimers({ now: 0 });
    const random = vi.spyOn(Math, 'random').mockReturnValue(1);
    onTestFinished(() => void (vi.useRealTimers(), random.mockRestore()));
    const times: number[] = [];
    const fetch = async () => {
      const reply = replies[times.push(Date.now()) - 1];
      return reply === 'never' ? new Promise<never>(() => undefined) : new Response('[]', reply);
    };
    const registry = new SchemaRegistry({ url: 'http://registry.invalid', fetch, ...options });
    const outcome = registry.listSubjects().catch((error) => error.message);
    await vi.runAllTimersAsync();
    return { times, outcome: await outcome };
  }
  const busy = (retryAfter) => ({ status: 429, headers: { 'retry-after': retryAfter } });

  it('doubles, up to maxRetryDelay', async () => {
    const { times } = await attempts(Array(4).fill({ status: 503 }), {
      retries: 4,
      maxRetryDelay: 1200,
    });
    expect(times).toEqual([0, 250, 750, 1750, 2950]);
  });

  it('honours Retry-After in seconds or as a date, and ignores nonsense', async () => {
    const { times } = await attempts([busy('2'), busy(new Date(9000).toUTCString()), busy('soon')]);
    expect(times).toEqual([0, 2000, 9000, 10_000]);
  });

  it('ends at once if Retry-After is too far off', async () => {
    expect(await attempts([busy('3600')])).toEqual({
      times: [0],
      outcome: expect.stringContaining('a wait of 3600 s, which is more than maxRetryDelay'),
    });
  });

  it('gives up on a fetch that ignores its signal, and tries again', async () => {
    expect(await attempts(['never'])).toEqual({ times: [0, 10_250], outcome: [] });
  });
});

it.each([
  [{ text: '<html>Sign in</html>' }, 'REGISTRY_ERROR', '200 with text that is not JSON'],
  [{ text: '' }, 'REGISTRY_ERROR', '200 with text that is not JSON'],
  [{ json: null }, 'REGISTRY_ERROR', '200 with unexpected JSON'],
  [{ json: { schema: { type: 'int' } } }, 'REGISTRY_ERROR', '200 with unexpected JSON'],
  [{ json: { schema: '"int"', references: [{}] } }, 'REGISTRY_ERROR', '200 with unexpected JSON'],
  [{ json: { schema: '{"type":' } }, 'INVALID_SCHEMA', "the registry's schema 1 cannot be parsed"],
  [
    { status: 404, text: 'Not Found' },
    'REGISTRY_ERROR',
    '404; check that the url is that of a Schema Registry',
  ],
  [
    { status: 401, json: { error_code: 401 } },
    'REGISTRY_UNAUTHORIZED',
    '401; check the credentials',
  ],
  [{ status: 403, json: { error_code: 40301 } }, 'REGISTRY_UNAUTHORIZED', '403, error 40301'],
])('neither retries nor remembers the reply %j', async (fault, code, message) => {
  const { server, registry } = await serve();
  server.add('users-value', userSchema());
  server.faults.push(fault);
  expect(await rejection(registry.decode(bytes(USER_MESSAGE)))).toMatchObject({
    code,
    message: expect.stringContaining(message),
  });
  expect(await registry.decode(bytes(USER_MESSAGE))).toEqual({ ...new User() });
  expect(server.requests).toHaveLength(2);
});

it.each([{}, { id: '1' }, { id: -1 }, { id: 2 ** 31 }, { id: 1.5 }])(
  'writes no frame from the reply %j',
  async (json) => {
    const { server, registry } = await serve();
    server.faults.push({ json });
    expect((await rejection(registry.encode('t', 'a'))).code).toBe('REGISTRY_ERROR');
  },
);

it('does not take a wrong address for a subject that would accept anything', async () => {
  const { server, connect } = await serve();
  const registry = connect({ url: `${server.url}/wrong/` });
  expect((await rejection(registry.checkCompatibility('a', User))).code).toBe('REGISTRY_ERROR');
  expect(server.takeLines()).toEqual([
    'POST /wrong/compatibility/subjects/a/versions?verbose=true',
    'POST /wrong/compatibility/subjects/a/versions/latest?verbose=true',
  ]);
});

describe('credentials', () => {
  it('are sent as basic or bearer authentication, beside extra headers', async () => {
    const { server, connect } = await serve();
    let count = 0;
    server.faults.push({ status: 503, json: {} });
    await connect({ auth: { token: async () => `t${++count}` } }).listSubjects();
    await connect({ auth: { username: 'é', password: 'p:w' } }).listSubjects();
    await connect({
      url: server.url.replace('//', '//a:b%40@'),
      headers: { 'X-Pool': 'p' },
    }).listSubjects();
    expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([
      'Bearer t1',
      'Bearer t2',
      'Basic w6k6cDp3',
      'Basic YTpiQA==',
    ]);
    expect(server.requests[3].headers['x-pool']).toBe('p');
  });

  it.each([
    ['a password', () => ({ auth: { username: 'u', password: SECRET } })],
    ['a token', () => ({ auth: { token: () => SECRET } })],
    ['a header', () => ({ headers: { authorization: `Key ${SECRET}` } })],
    ['the url', (url) => ({ url: url.replace('//', `//u:${SECRET}@`) })],
  ])('in %s appear in no error, and not in the logged client', async (_, optionsFor) => {
    const { server, connect } = await serve();
    const registry = connect(optionsFor(server.url));
    server.faults.push((response) => {
      const message = `rejected ${SECRET} in ${server.requests[0].headers.authorization}`;
      response.writeHead(401).end(JSON.stringify({ message }));
    });
    const fetch = (url, init) =>
      Promise.reject(Object.assign(new Error(JSON.stringify([url, init])), { init }));
    const errors = [
      await rejection(registry.listSubjects()),
      await rejection(connect({ ...optionsFor(server.url), fetch }).listSubjects()),
    ];
    expect(errors[0].message).toContain('rejected *** in');
    for (const secret of [SECRET, btoa(`u:${SECRET}`)]) {
      expect(everythingIn([errors, registry])).not.toContain(secret);
    }
  });

  it.each([
    { url: `http://u:${SECRET}/x@registry.invalid` },
    { url: `http://u:1/${SECRET}@registry.invalid` },
    { url: `http://registry.invalid?key=${SECRET}` },
    { auth: { token: `${SECRET}\n` } },
    { auth: { user: 'u', password: SECRET } },
    { headers: { key: `${SECRET}\n` } },
    { headers: { [`key: ${SECRET}`]: '' } },
  ])('are not repeated when an option is malformed (%#)', (options: any) => {
    const error = failure(() => new SchemaRegistry({ url: 'http://registry.invalid', ...options }));
    expect(error.code).toBe('INVALID_ARGUMENT');
    expect(everythingIn(error)).not.toContain(SECRET);
  });

  it('follow no redirect to another origin', async () => {
    const [{ server, connect }, { server: other }] = [await serve(), await serve()];
    server.faults.push({ status: 307, headers: { location: `${other.url}/subjects` }, text: '' });
    expect(await refusal(connect({ headers: { 'x-key': SECRET } }).listSubjects())).toBe(
      'REGISTRY_ERROR: cannot list the subjects: the registry at URL redirects to URL, which is not followed; if the registry has moved, change the url',
    );
    expect(other.requests).toEqual([]);
  });

  it('follow a few redirects within the origin, with the method and body', async () => {
    const { server, connect } = await serve();
    const registry = connect({ auth: { token: 't' } });
    const moved = { status: 308, headers: { location: '/subjects/b/versions' }, text: '' };
    server.faults.push(moved);
    await registry.register('a', User);
    expect(server.requests[1].headers.authorization).toBe('Bearer t');
    expect(await registry.listSubjects()).toEqual(['b']);
    server.faults.push(...Array(6).fill(moved));
    expect((await rejection(registry.listSubjects())).code).toBe('REGISTRY_ERROR');
  });
});
