// What a gRPC message looks like to stubs.
import { Misuse } from '../../base/misuse.js';
import { warningProblem } from '../../base/problem.js';
import { shorten, suggestName } from '../../base/text.js';
import type { GrpcMethods, MessageType } from '../../model/grpc.js';
import { headerPairs } from '../../model/headers.js';
import type { MockRequest } from '../../model/request.js';
import { badMessage, CallError, payloadOf } from './frames.js';

const MILLISECONDS: Partial<Record<string, number>> = {
  H: 3.6e6,
  M: 6e4,
  S: 1e3,
  m: 1,
  u: 1e-3,
  n: 1e-6,
};

/** The call's grpc-timeout, in milliseconds. */
export function deadlineOf(request: MockRequest): number | undefined {
  const [, amount, unit = ''] = /^(\d+)(.)$/.exec(request.header('grpc-timeout') ?? '') ?? [];
  const factor = MILLISECONDS[unit];
  return factor && Number(amount) * factor;
}

/**
 * Adds a second value to each binary metadata header: a Java array such as `[1, -2]`, which is how
 * WireMock shows it.
 */
export function withJavaBytes(request: MockRequest): MockRequest {
  const added = headerPairs(request.rawHeaders)
    .filter(([name]) => name.endsWith('-bin'))
    .flatMap(([name, value]) => [
      name,
      `[${new Int8Array(Buffer.from(value, 'base64')).join(', ')}]`,
    ]);
  return added.length
    ? request.changed({ rawHeaders: [...request.rawHeaders, ...added] })
    : request;
}

/** Throws a CallError. */
export function decoding<T>(
  frame: Buffer,
  coding: string | undefined,
  type: MessageType,
  decode: (payload: Buffer) => T,
): T {
  try {
    return decode(payloadOf(frame, coding));
  } catch (error) {
    throw error instanceof Misuse
      ? badMessage(`is no ${type.name}: ${error.message}`, error.fix)
      : error;
  }
}

/** Throws a CallError. */
export const jsonOf = (frame: Buffer, coding: string | undefined, type: MessageType): Buffer =>
  decoding(frame, coding, type, (payload) => Buffer.from(type.toJson(payload)));

export function jsonIfFitting(
  frame: Buffer,
  coding: string | undefined,
  type: MessageType,
): Buffer | undefined {
  try {
    return jsonOf(frame, coding, type);
  } catch (error) {
    if (error instanceof CallError) return undefined;
    throw error;
  }
}

export function unknownMethod({ path }: MockRequest, methods: GrpcMethods): CallError {
  const fix = suggestName(
    path,
    methods.keys(),
    'Put its .proto file or its descriptor set into grpc/, beside mappings/.',
  );
  return new CallError(
    'UNIMPLEMENTED',
    warningProblem('not-found', `No file in grpc/ defines ${shorten(path, 200)}.`, fix),
  );
}
