import type { Problem } from '../base/problem.js';
import type { GrpcMethods } from '../model/grpc.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import type { Message } from '../model/stream.js';
import type { Stub } from '../model/stub.js';
import type { Engine } from './engine.js';

/** A served folder, or one scope of it. */
export interface Mock {
  readonly engine: Engine;
  readonly scopeName?: string | undefined;
  readonly problems: readonly Problem[];
  readonly grpcMethods: GrpcMethods;
  readonly options: {
    stubCors: boolean;
    gzip: boolean;
    /** If set, the page for a miss is always JSON, and starts with these members. */
    missMembers?: object | undefined;
  };
  /** Missing on a lone server. */
  readonly replication?: { whenCurrent(): Promise<void> | undefined } | undefined;
  findStub(id: string): Stub | undefined;
  /** May answer a request that no stub wants. */
  fallback(request: MockRequest): Promise<{ reply: Reply; file: string } | undefined>;
  /** Retires a stub that has had its last use. */
  retire(stub: Stub): Promise<void>;
  /** Sends a message to the WebSockets on this path that other replicas hold. */
  pushElsewhere(path: string, message: Message): void;
}

export interface Arrival {
  request: MockRequest;
  scopeHeader: string | undefined;
  /** The mount's port as it was configured, if the request came to such a port. */
  mountPort: number | undefined;
}

export interface Destination<M> {
  mock: M;
  /** The request without the mount and scope prefixes that led to the mock. */
  request: MockRequest;
  refusal?: readonly Problem[];
}
