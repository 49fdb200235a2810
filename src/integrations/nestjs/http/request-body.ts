// A pipe cannot see the request, and an interceptor does not know a parameter's type. So the
// interceptor reads the bytes, and leaves them in a placeholder for the pipe.

import type { IncomingMessage } from 'node:http';
import { finished } from 'node:stream';
import {
  BadRequestException,
  PayloadTooLargeException,
  UnsupportedMediaTypeException,
} from '@nestjs/common';
import { isBytes } from '../../../binary/bytes.js';
import { invalidArgument, show } from '../../../support/errors.js';

/** Express extends Node's request, and Fastify holds it in `raw`. */
export interface HttpRequest {
  readonly headers: IncomingMessage['headers'];
  readonly raw?: IncomingMessage;
  body?: unknown;
}

// Registered, so that the ESM and CommonJS builds agree.
const BYTES = Symbol.for('avroclass.requestBytes');

/** Stands for a body until it is decoded. Any other use fails, so it never passes for an empty one. */
export function placeholderFor(bytes: Uint8Array): object {
  const refuse = (): never => {
    throw new UnsupportedMediaTypeException(
      'this route does not decode Avro; send JSON, or give the whole @Body() an AvroPipe that knows its type and runs before other pipes',
    );
  };
  return new Proxy(
    { [BYTES]: bytes },
    {
      // `await` asks for `then`, and Node's inspection for symbols.
      get: (target, name) =>
        typeof name === 'symbol' || name === 'then' ? target[name as typeof BYTES] : refuse(),
      has: refuse,
      ownKeys: refuse,
      getOwnPropertyDescriptor: refuse,
    },
  );
}

/** The bytes, if this is a placeholder. */
export function bytesIn(body: unknown): Uint8Array | undefined {
  return (body as { [BYTES]?: Uint8Array } | null | undefined)?.[BYTES];
}

/** The body's bytes, whether or not a parser or another interceptor has read them already. */
export async function readBody(request: HttpRequest, maxSize: number): Promise<Uint8Array> {
  const known = isBytes(request.body) ? request.body : bytesIn(request.body);
  if (known && known.length > maxSize) throw tooLarge(maxSize);
  if (known) return known;
  const stream = request.raw ?? (request as IncomingMessage);
  if (stream.readableDidRead) {
    throw invalidArgument(
      "a body parser has consumed the Avro body; configure that parser to skip Avro's media types",
    );
  }
  const encoding = request.headers['content-encoding'] ?? 'identity';
  if (encoding.toLowerCase() !== 'identity') {
    throw new UnsupportedMediaTypeException(
      `the Avro body has the Content-Encoding ${show(encoding)}; send it uncompressed`,
    );
  }
  return collect(stream, maxSize);
}

/** Not `for await`: leaving that loop would close the connection before the refusal is sent. */
function collect(stream: IncomingMessage, maxSize: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    const chunks: Uint8Array[] = [];
    let size = 0;
    const keep = (chunk: Uint8Array): void => {
      size += chunk.length;
      if (size <= maxSize) return void chunks.push(chunk);
      chunks.length = 0;
      stream.off('data', keep);
      reject(tooLarge(maxSize));
    };
    stream.on('data', keep).resume();
    finished(stream, (cause) => {
      if (cause) {
        reject(
          new BadRequestException('the request ended before its Avro body was complete', { cause }),
        );
      } else {
        resolve(Buffer.concat(chunks));
      }
    });
  });
}

function tooLarge(maxSize: number): PayloadTooLargeException {
  return new PayloadTooLargeException(
    `the Avro body is larger than ${maxSize} bytes; send less, or raise the maxBodySize of AvroInterceptor`,
  );
}
