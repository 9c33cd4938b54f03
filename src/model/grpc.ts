import type { JsonValue } from '../base/json.js';
import { replyHeader, type Reply } from './reply.js';

/**
 * Translates a protobuf message between its wire format and proto3 JSON. Both methods throw a
 * Misuse for a message that does not fit.
 */
export interface MessageType {
  readonly name: string;
  toJson(bytes: Uint8Array): string;
  fromJson(value: JsonValue): Buffer;
}

export interface GrpcMethod {
  readonly request: MessageType;
  readonly response: MessageType;
  readonly streamsRequests: boolean;
  readonly streamsResponses: boolean;
  /** Answers a method that the server implements itself, with no stub. Throws a Misuse. */
  readonly builtIn?: ((request: Buffer) => Buffer) | undefined;
}

/** The known gRPC methods, by path: `/package.Service/Method`. */
export type GrpcMethods = ReadonlyMap<string, GrpcMethod>;

/** The names of the gRPC statuses. The index of a name is its numeric code. */
export const GRPC_STATUSES = [
  'OK',
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
] as const;

export interface GrpcStatus {
  name: (typeof GRPC_STATUSES)[number];
  reason?: string | undefined;
}

export const STATUS_HEADER = 'grpc-status-name';

const NOT_AUTHORIZED = 'You are not authorized to access this resource';

/**
 * The gRPC status for each HTTP status, as in WireMock's gRPC extension, whose users may assert on
 * the reasons.
 */
const BY_HTTP_STATUS: Partial<Record<number, GrpcStatus>> = {
  400: { name: 'INTERNAL', reason: 'Bad Request' },
  401: { name: 'UNAUTHENTICATED', reason: NOT_AUTHORIZED },
  403: { name: 'PERMISSION_DENIED', reason: NOT_AUTHORIZED },
  404: { name: 'UNIMPLEMENTED', reason: 'No matching stub mapping found for gRPC request' },
  429: { name: 'UNAVAILABLE', reason: 'Too many requests' },
  502: { name: 'UNAVAILABLE', reason: 'Bad Gateway' },
  503: { name: 'UNAVAILABLE', reason: 'Service Unavailable' },
  504: { name: 'UNAVAILABLE', reason: 'Gateway Timeout' },
};

/** The gRPC status that a reply stands for, or `undefined` if it names one that does not exist. */
export function grpcStatusOf(reply: Reply): GrpcStatus | undefined {
  const named = replyHeader(reply, STATUS_HEADER)?.trim();
  const reason = replyHeader(reply, 'grpc-status-reason');
  if (named !== undefined) {
    const name = GRPC_STATUSES.find((each) => each === named);
    return name && { name, reason };
  }
  if (reply.status < 400) return { name: 'OK' };
  const implied = BY_HTTP_STATUS[reply.status] ?? {
    name: 'UNKNOWN',
    reason: `HTTP status ${reply.status}`,
  };
  return { name: implied.name, reason: reason ?? implied.reason };
}
