// AWS Glue's schema registry on loopback, after the SDK's model of the API and the messages that
// AWS's Java client relies on. It shares no code with src/: avsc decides what is compatible.
import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { GlueClient } from '@aws-sdk/client-glue';
import avsc from 'avsc';

const CONTENT_TYPE = 'application/x-amz-json-1.1';
const REGION = 'us-east-1';
const ARN = `arn:aws:glue:${REGION}:123456789012`;
const DEFAULT_REGISTRY = 'default-registry';
const COMPATIBILITY = /^(NONE|DISABLED|(BACKWARD|FORWARD|FULL)(_ALL)?)$/;

/** Glue answers 400 to every mistake of a client, even for what is not found. */
const failure = (name, message, status = 400) => ({
  status,
  json: { __type: name, Message: message },
});

function refuse(name, message) {
  throw failure(name, message);
}
const invalid = (message) => refuse('InvalidInputException', message);
const missing = (message) => refuse('EntityNotFoundException', message);

function checkLength(parameter, value, most) {
  if (value?.length > 0 && value.length <= most) return;
  invalid(
    `The resource name contains too many or too few characters. Parameter Name: ${parameter}`,
  );
}

function checkName(parameter, value) {
  checkLength(parameter, value, 255);
  if (/^[\w$#.-]+$/.test(value)) return;
  const lead = 'The parameter value contains one or more characters that are not valid.';
  invalid(`${lead} Parameter Name: ${parameter}`);
}

const typeOf = (definition) => avsc.Type.forSchema(JSON.parse(definition));

/** Checks a definition, and gives a key that is the same whatever its white space. */
function keyOf(format, definition) {
  checkLength('schemaDefinition', definition, 170_000);
  try {
    if (format === 'AVRO') typeOf(definition);
    return format === 'PROTOBUF' ? definition : JSON.stringify(JSON.parse(definition));
  } catch (error) {
    return invalid(`Schema definition of ${format} data format is invalid: ${error.message}`);
  }
}

function canRead(reader, writer) {
  try {
    typeOf(reader).createResolver(typeOf(writer));
    return true;
  } catch {
    return false;
  }
}

const describeId = ({ RegistryName = null, SchemaName = null, SchemaArn = null }) =>
  `RegistryName: ${RegistryName}, SchemaName: ${SchemaName}, SchemaArn: ${SchemaArn}`;

function createApi(settings, registries) {
  const schemas = new Map();
  const versions = new Map();

  const arnOf = (registry, name) => `${ARN}:schema/${registry}/${name}`;
  const versionsOf = (schema) => [...versions.values()].filter((one) => one.schema === schema);
  const statusOf = (version) => (version.pendingPolls > 0 ? 'PENDING' : version.status);
  const availableIn = (schema) => versionsOf(schema).filter((one) => statusOf(one) === 'AVAILABLE');

  /** Polls pass in place of time, so that tests need no clock. */
  function poll(version) {
    const status = statusOf(version);
    if (status === 'PENDING') version.pendingPolls--;
    return status;
  }

  function schemaAt({ SchemaArn, RegistryName = DEFAULT_REGISTRY, SchemaName } = {}) {
    const choice = '(registryName and schemaName) or schemaArn has to be provided';
    if (SchemaArn && SchemaName) invalid(`One of ${choice}, both cannot be provided.`);
    if (SchemaArn) return schemas.get(SchemaArn);
    if (SchemaName === undefined) invalid(`At least one of ${choice}.`);
    checkName('registryName', RegistryName);
    checkName('schemaName', SchemaName);
    return schemas.get(arnOf(RegistryName, SchemaName));
  }
  const mustHave = (id) => schemaAt(id) ?? missing(`Schema is not found. ${describeId(id)}`);

  function versionAt(id, { VersionNumber = null, LatestVersion = false } = {}) {
    if (VersionNumber && LatestVersion) {
      invalid('Only one of VersionNumber or LatestVersion is required.');
    }
    if (!VersionNumber && !LatestVersion) {
      invalid('One of version number (or) latest version is required.');
    }
    const schema = mustHave(id);
    const version = LatestVersion
      ? availableIn(schema).at(-1)
      : versionsOf(schema).find(({ number }) => number === VersionNumber);
    const wanted = `VersionNumber: ${VersionNumber}, isLatestVersion: ${LatestVersion}`;
    return version ?? missing(`Schema version is not found. ${describeId(id)}, ${wanted}`);
  }

  function versionWith(schema, definition) {
    const key = keyOf(schema.format, definition);
    return versionsOf(schema).find((version) => version.key === key);
  }

  function isCompatible(schema, definition) {
    const { format, compatibility } = schema;
    const olds = availableIn(schema).slice(compatibility.endsWith('_ALL') ? 0 : -1);
    const fits = ({ definition: old }) =>
      (!/^(BACKWARD|FULL)/.test(compatibility) || canRead(definition, old)) &&
      (!/^(FORWARD|FULL)/.test(compatibility) || canRead(old, definition));
    return format !== 'AVRO' || olds.every(fits);
  }

  /** An incompatible version is no error: it is kept, with an id and a number, as a FAILURE. */
  function store(schema, definition, pendingPolls) {
    const version = {
      id: randomUUID(),
      key: keyOf(schema.format, definition),
      number: ++schema.lastNumber,
      status: isCompatible(schema, definition) ? 'AVAILABLE' : 'FAILURE',
      created: new Date().toISOString(),
      schema,
      definition,
      pendingPolls,
    };
    versions.set(version.id, version);
    return version;
  }

  const versionJson = (version) => ({
    SchemaVersionId: version.id,
    SchemaArn: version.schema.arn,
    DataFormat: version.schema.format,
    Status: poll(version),
    CreatedTime: version.created,
  });

  const operations = {
    CreateSchema({ RegistryId, SchemaName, DataFormat, SchemaDefinition, ...rest }) {
      const { Compatibility = 'BACKWARD', Description, Tags } = rest;
      // The default registry is made on demand, but only for a request that names no registry.
      if (!RegistryId) registries.add(DEFAULT_REGISTRY);
      const RegistryName =
        RegistryId?.RegistryName ?? RegistryId?.RegistryArn?.split('/')[1] ?? DEFAULT_REGISTRY;
      checkName('schemaName', SchemaName);
      if (!/^(AVRO|JSON|PROTOBUF)$/.test(DataFormat)) invalid('Data format is not valid.');
      if (!COMPATIBILITY.test(Compatibility)) invalid('Compatibility is not valid.');
      if (!registries.has(RegistryName)) {
        missing(`Registry is not found. RegistryName: ${RegistryName}`);
      }
      const arn = arnOf(RegistryName, SchemaName);
      if (schemas.has(arn)) {
        refuse('AlreadyExistsException', `Schema already exists. SchemaName: ${SchemaName}`);
      }
      const schema = { arn, format: DataFormat, compatibility: Compatibility, lastNumber: 0 };
      const version = store(schema, SchemaDefinition, 0);
      schemas.set(arn, schema);
      return {
        RegistryName,
        RegistryArn: `${ARN}:registry/${RegistryName}`,
        SchemaName,
        SchemaArn: arn,
        Description,
        DataFormat,
        Compatibility,
        SchemaCheckpoint: 1,
        LatestSchemaVersion: 1,
        NextSchemaVersion: 2,
        SchemaStatus: 'AVAILABLE',
        Tags,
        SchemaVersionId: version.id,
        SchemaVersionStatus: version.status,
      };
    },

    RegisterSchemaVersion({ SchemaId, SchemaDefinition }, pendingPolls = settings.pendingPolls) {
      const schema = schemaAt(SchemaId) ?? missing('Schema is not found.');
      let version = versionWith(schema, SchemaDefinition);
      if (!version && schema.compatibility === 'DISABLED') {
        const { SchemaArn = null, SchemaName = null, RegistryName = null } = SchemaId;
        const id = `schemaArn=${SchemaArn}, schemaName=${SchemaName}, registryName=${RegistryName}`;
        invalid(`Compatibility DISABLED does not allow versioning. SchemaId: SchemaId(${id})`);
      }
      version ??= store(schema, SchemaDefinition, pendingPolls);
      return {
        SchemaVersionId: version.id,
        VersionNumber: version.number,
        Status: statusOf(version),
      };
    },

    // Only the message tells a missing schema from a missing version.
    GetSchemaByDefinition: ({ SchemaId, SchemaDefinition }) =>
      versionJson(
        versionWith(mustHave(SchemaId), SchemaDefinition) ??
          missing('Schema version is not found.'),
      ),

    GetSchemaVersion({ SchemaVersionId, SchemaId, SchemaVersionNumber }) {
      if (SchemaVersionId && (SchemaId || SchemaVersionNumber)) {
        invalid('No other input parameters can be specified when fetching by SchemaVersionId.');
      }
      const version = SchemaVersionId
        ? (versions.get(SchemaVersionId) ?? missing('Schema is not found'))
        : versionAt(SchemaId, SchemaVersionNumber);
      return {
        ...versionJson(version),
        SchemaDefinition: version.definition,
        VersionNumber: version.number,
      };
    },
  };

  function add(SchemaName, schema, options = {}) {
    const { registry = DEFAULT_REGISTRY, format = 'AVRO', compatibility } = options;
    const SchemaId = { RegistryName: registry, SchemaName };
    const SchemaDefinition = format === 'AVRO' ? JSON.stringify(schema) : schema;
    registries.add(registry);
    const { SchemaVersionId } = schemaAt(SchemaId)
      ? operations.RegisterSchemaVersion({ SchemaId, SchemaDefinition }, 0)
      : operations.CreateSchema({
          RegistryId: { RegistryName: registry },
          SchemaName,
          SchemaDefinition,
          DataFormat: format,
          Compatibility: compatibility,
        });
    return SchemaVersionId;
  }

  function setStatus(id, status) {
    if (status === 'DELETED') versions.delete(id);
    else Object.assign(versions.get(id), { status, pendingPolls: 0 });
  }

  return { operations, add, setStatus };
}

/** Every setting that the SDK would otherwise seek in a profile or at a metadata address. */
const configFor = (endpoint) => ({
  endpoint,
  region: REGION,
  credentials: { accessKeyId: 'fake-key-id', secretAccessKey: 'fake-secret' },
  defaultsMode: 'standard',
  retryMode: 'standard',
  maxAttempts: 1,
  useDualstackEndpoint: false,
  useFipsEndpoint: false,
  authSchemePreference: ['sigv4'],
  userAgentAppId: 'test',
  disableClockSkewCorrection: true,
});

/**
 * A version after the first is PENDING when it is registered and for `pendingPolls` reads of it;
 * with 0 the verdict comes at once. Each of `faults` answers one request in the API's place: it is
 * `{ status, headers, json or text }`, or a function that is given the response.
 */
export async function startGlue({ pendingPolls = 0, registries = [DEFAULT_REGISTRY] } = {}) {
  const settings = { pendingPolls };
  const { operations, add, setStatus } = createApi(settings, new Set(registries));
  const requests = [];
  const faults = [];
  const server = createServer(async (request, response) => {
    const text = Buffer.concat(await request.toArray()).toString();
    const { headers } = request;
    const line = headers['x-amz-target']?.replace('AWSGlue.', '');
    requests.push({ line, headers, text });
    let reply = faults.shift();
    if (typeof reply === 'function') return reply(response);
    try {
      reply ??= Object.hasOwn(operations, line)
        ? { json: operations[line](JSON.parse(text)) }
        : failure('UnknownOperationException', line);
    } catch (thrown) {
      reply = thrown.status ? thrown : failure('InternalServiceException', thrown.stack, 500);
    }
    response.writeHead(reply.status ?? 200, {
      'content-type': CONTENT_TYPE,
      'x-amzn-requestid': randomUUID(),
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
    /** `pendingPolls`, which may be changed for the versions to come. */
    settings,
    /** An entry for `faults`: `failure('AccessDeniedException', message, status = 400)`. */
    failure,
    /** The operations since the last call, as `GetSchemaVersion`. */
    takeLines: () => requests.splice(0).map(({ line }) => line),
    /** Registers as another team would, and gives the version's id. Other formats come as text. */
    add,
    /** Puts a version in one of Glue's statuses, or removes it with `DELETED`. */
    setStatus,
    /** For libraries that make their own GlueClient. */
    config: (options = {}) => ({ ...configFor(url), ...options }),
    /** The SDK's client. It does not retry unless `maxAttempts` is given. */
    client: (options = {}) => new GlueClient({ ...configFor(url), ...options }),
    close() {
      server.closeAllConnections();
      return new Promise((resolve) => server.close(resolve));
    },
  };
}
