import { messageOf, show, type AvroErrorCode } from '../../support/errors.js';
import { codeOfStatus, sdkError } from '../sdk-errors.js';
import { describeVersion } from '../subjects.js';

interface Description {
  groupName: string;
  name: string;
  format: string;
  definition: string;
}

/** A schema as Azure's client gives it. */
export interface AzureSchema {
  definition: string;
  properties: { id: string; format: string };
}

/** A `SchemaRegistryClient` of `@azure/schema-registry`. */
export interface AzureClientLike {
  registerSchema(schema: Description): Promise<{ id: string }>;
  getSchemaProperties(schema: Description): Promise<{ id: string }>;
  getSchema(id: string, options?: object): Promise<AzureSchema>;
  getSchema(
    name: string,
    groupName: string,
    version: number,
    options?: object,
  ): Promise<AzureSchema>;
}

interface RestError {
  name?: string;
  code?: string;
  statusCode?: number;
  request?: { headers?: { get(name: string): string | undefined } };
}

/** The calls to Azure's registry. The client authorises them and retries them. */
export class AzureApi {
  // Truly private, so that logging a registry shows no credentials.
  readonly #client: AzureClientLike;

  constructor(client: AzureClientLike) {
    this.#client = client;
  }

  byId(id: string): Promise<AzureSchema> {
    return explained(`fetch schema ${id}`, 'UNKNOWN_SCHEMA', () =>
      exactly((options) => this.#client.getSchema(id, options)),
    );
  }

  byNumber(group: string, name: string, version: number): Promise<AzureSchema> {
    return explained(`fetch ${describeVersion(name, version)}`, 'UNKNOWN_SUBJECT', () =>
      exactly((options) => this.#client.getSchema(name, group, version, options)),
    );
  }

  /** The id of this definition under a name. Undefined if it has none, and may not be registered. */
  async idOf(
    groupName: string,
    name: string,
    definition: string,
    mayRegister: boolean,
  ): Promise<string | undefined> {
    const description = { groupName, name, format: 'Avro', definition };
    const action = `${mayRegister ? 'register' : 'look up'} a schema under ${show(name)} in the group ${show(groupName)}`;
    const found = await explained(action, 'REGISTRY_ERROR', () =>
      mayRegister
        ? this.#client.registerSchema(description)
        : this.#client.getSchemaProperties(description).catch((error: RestError) => {
            if (error?.statusCode !== 404) throw error as Error;
          }),
    );
    return found?.id;
  }
}

/** The client parses a definition and prints it again, which rounds a long default. */
async function exactly(get: (options: object) => Promise<AzureSchema>): Promise<AzureSchema> {
  let text: string | null | undefined;
  const onResponse = (response: { bodyAsText?: string | null }): unknown =>
    (text = response.bodyAsText);
  const { definition, properties } = await get({ onResponse });
  return { definition: text || definition, properties };
}

async function explained<T>(
  action: string,
  ifNotFound: AvroErrorCode,
  call: () => Promise<T>,
): Promise<T> {
  try {
    return await call();
  } catch (error) {
    const { name = '', code, statusCode, request } = Object(error) as RestError;
    const token = request?.headers?.get('authorization')?.split(' ').at(-1);
    throw sdkError(
      codeOf(name, statusCode, messageOf(error)) ??
        (statusCode === 404 ? ifNotFound : codeOfStatus(statusCode)),
      action,
      [statusCode, code].filter(Boolean).join(' '),
      error,
      token ? [token] : [],
    );
  }
}

function codeOf(
  name: string,
  status: number | undefined,
  message: string,
): AvroErrorCode | undefined {
  if (/Credential|Authentication/.test(name)) return 'REGISTRY_UNAUTHORIZED';
  return status === 409 || (status === 400 && /compatib/i.test(message))
    ? 'INCOMPATIBLE_CHANGE'
    : undefined;
}
