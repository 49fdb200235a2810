// Azure's Schema Registry on loopback, after its REST specification and the replies recorded in its
// SDK's tests. It shares no code with src/: avsc decides what is compatible.
import { randomUUID } from 'node:crypto';
import { Agent, createServer } from 'node:http';
import { SchemaRegistryClient } from '@azure/schema-registry';
import avsc from 'avsc';

const TOKEN = 'fake-azure-token';
const NAME = /^[A-Za-z0-9][^\\/$:]*$/;
const CONTENT_TYPES = {
  Avro: 'application/json; serialization=Avro',
  Json: 'application/json; serialization=Json',
  Custom: 'text/plain; charset=utf-8',
  Protobuf: 'text/vnd.ms.protobuf',
};

function failure(status, code, message) {
  const timestamp = new Date().toISOString().slice(0, 19);
  const trail = `TrackingId:${randomUUID()}_G0, SystemTracker:127.0.0.1, Timestamp:${timestamp}`;
  return {
    status,
    headers: { 'content-type': 'application/json', 'x-ms-error-code': code },
    json: { error: { code, message: `${message} ${trail}` } },
  };
}

function refuse(status, code, message) {
  throw failure(status, code, message);
}
const missing = (what) => refuse(404, 'ItemNotFound', `${what} does not exist.`);
// No recording shows the refusals that use this, so they follow its other bad requests.
const invalid = (message) => refuse(400, 'InvalidRequest', message);

const typeOf = (definition) => avsc.Type.forSchema(JSON.parse(definition));

function formatOf(method, contentType = '') {
  const plain = (text) => text.replaceAll(' ', '').toLowerCase();
  const found = Object.entries(CONTENT_TYPES).find(([, one]) => plain(one) === plain(contentType));
  if (found) return found[0];
  const name = contentType.replace(/.*serialization=/, '');
  const message = `Invalid schema type for ${method} request. '${name}' is not supported.`;
  return refuse(415, 'InvalidSchemaType', message);
}

/** Checks a definition, and gives it as it is stored: without white space between its tokens. */
function normalize(format, definition) {
  if (format !== 'Avro' && format !== 'Json') return definition;
  try {
    if (format === 'Avro') typeOf(definition);
    else JSON.parse(definition);
  } catch (error) {
    invalid(`${format} schema validation failed: ${error.message}.`);
  }
  // Parsing and printing it would round the defaults of longs.
  return definition.replace(/("(?:[^"\\]|\\.)*")|\s+/g, '$1');
}

// Version 1.3 of the SDK looks a definition up as a JSON string, though it registers it as it is.
const unquote = (text) => (text.startsWith('"') ? JSON.parse(text) : text);

function checkCompatibility({ format, compatibility }, definition, old) {
  if (format !== 'Avro' || compatibility === 'None') return;
  const [reader, writer] = compatibility === 'Backward' ? [definition, old] : [old, definition];
  try {
    typeOf(reader).createResolver(typeOf(writer));
  } catch (error) {
    invalid(`Schema is not ${compatibility} compatible with the last version: ${error.message}.`);
  }
}

function createApi(groups) {
  const rows = [];

  const rowsOf = (group, name) => rows.filter((row) => row.group === group && row.name === name);

  function groupAt(group) {
    if (!groups.has(group)) missing(`Schema group ${group}`);
    return { format: 'Avro', compatibility: 'Backward', ...groups.get(group) };
  }

  function register(group, name, format, text) {
    const settings = groupAt(group);
    if (!NAME.test(name)) invalid(`The schema name '${name}' is not valid.`);
    if (format !== settings.format) invalid(`Group ${group} holds ${settings.format} schemas.`);
    const definition = normalize(format, text);
    const olds = rowsOf(group, name);
    const known = olds.find((row) => row.definition === definition);
    if (known) return known;
    if (olds.length > 0) checkCompatibility(settings, definition, olds.at(-1).definition);
    const id = randomUUID().replaceAll('-', '');
    rows.push({ id, group, name, version: olds.length + 1, format, definition });
    return rows.at(-1);
  }

  function headersOf({ headers, query }, { id, group, name, version }) {
    const root = `http://${headers.host}/$schemagroups`;
    const versions = `${root}/${group}/schemas/${name}/versions`;
    return {
      location: `${versions}/${version}${query}`,
      'schema-id': id,
      'schema-id-location': `${root}/$schemas/${id}${query}`,
      'schema-group-name': group,
      'schema-name': name,
      'schema-version': version,
      'schema-versions-location': `${versions}${query}`,
    };
  }
  const properties = (request, row) => ({ status: 204, headers: headersOf(request, row) });
  const content = (request, row) => ({
    headers: { ...headersOf(request, row), 'content-type': CONTENT_TYPES[row.format] },
    text: row.definition,
  });

  const routes = {
    'GET /$schemaGroups/$schemas/*': (request, id) =>
      content(request, rows.find((row) => row.id === id) ?? missing(`Schema id ${id}`)),
    'GET /$schemaGroups/*/schemas/*/versions/*': (request, group, name, version) => {
      groupAt(group);
      const row = rowsOf(group, name)[version - 1];
      return content(request, row ?? missing(`Schema ${group}/${name} version ${version}`));
    },
    'POST /$schemaGroups/*/schemas/*:get-id': (request, group, name) => {
      const format = formatOf('POST', request.headers['content-type']);
      groupAt(group);
      const definition = normalize(format, unquote(request.text));
      const row = rowsOf(group, name).find((one) => one.definition === definition);
      return properties(request, row ?? missing(`Schema ${group}/${name}`));
    },
    'PUT /$schemaGroups/*/schemas/*': (request, group, name) => {
      const format = formatOf('PUT', request.headers['content-type']);
      return properties(request, register(group, name, format, request.text));
    },
  };
  return { routes, register };
}

function answer(routes, { method, url, headers }, text) {
  const { pathname, search } = new URL(url, 'http://127.0.0.1');
  if (headers.authorization !== `Bearer ${TOKEN}`) refuse(401, 'ErrorInRequest', 'Generic:.');
  for (const [route, handle] of Object.entries(routes)) {
    const pattern = route.replaceAll('$', '\\$').replaceAll('*', '([^/]+)');
    const match = new RegExp(`^${pattern}$`, 'i').exec(`${method} ${pathname}`);
    if (!match) continue;
    return handle({ headers, text, query: search }, ...match.slice(1).map(decodeURIComponent));
  }
  return missing(pathname);
}

// The SDK takes a credential only for https, so the client has none and this sends the fake token.
const fakeTokenPolicy = {
  name: 'fakeToken',
  sendRequest(request, next) {
    request.headers.set('authorization', `Bearer ${TOKEN}`);
    return next(request);
  },
};

/**
 * `groups` maps names to `{ format = 'Avro', compatibility = 'Backward' }`. Each of `faults` answers
 * one request in the API's place: it is `{ status, headers, json or text }`, or a function that is
 * given the response.
 */
export async function startAzure({ groups: initial = { group: {} } } = {}) {
  const groups = new Map(Object.entries(initial));
  const { routes, register } = createApi(groups);
  const requests = [];
  const faults = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    const { method, url, headers } = request;
    requests.push({ line: `${method} ${url.split('?')[0]}`, url, headers, text });
    let reply = faults.shift();
    if (typeof reply === 'function') return reply(response);
    try {
      reply ??= answer(routes, request, text);
    } catch (thrown) {
      reply = thrown.status ? thrown : failure(500, 'InternalServerError', thrown.stack);
    }
    response.writeHead(reply.status ?? 200, {
      ...(reply.json && { 'content-type': 'application/json' }),
      ...reply.headers,
    });
    response.end(reply.text ?? JSON.stringify(reply.json));
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = `http://127.0.0.1:${server.address().port}`;
  return {
    url,
    requests,
    faults,
    /** What the client sends as its bearer token. */
    token: TOKEN,
    /** An entry for `faults`: `failure(403, code, message)`. */
    failure,
    /** The requests since the last call, as `GET /path`, without the API version. */
    takeLines: () => requests.splice(0).map(({ line }) => line),
    /** Registers as another team would, and gives the id. Other formats come as text. */
    add(group, name, schema, { format = 'Avro' } = {}) {
      if (!groups.has(group)) groups.set(group, { format });
      return register(group, name, format, format === 'Avro' ? JSON.stringify(schema) : schema).id;
    },
    /** The SDK's client. It does not retry unless `retryOptions` is given. */
    client: (options = {}) =>
      new SchemaRegistryClient(url, undefined, {
        allowInsecureConnection: true,
        additionalPolicies: [{ policy: fakeTokenPolicy, position: 'perCall' }],
        // With an agent of its own, the SDK passes over any proxy that the environment names.
        agent: new Agent(),
        retryOptions: { maxRetries: 0 },
        ...options,
      }),
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
