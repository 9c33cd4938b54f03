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
    /** Makes every 404 JSON that starts with these. */
    missMembers?: object | undefined;
  };
  /** Only among replicas. */
  readonly replication?: { whenCurrent(): Promise<void> | undefined } | undefined;
  findStub(id: string): Stub | undefined;
  /** May answer a request that no stub wants. */
  fallback(request: MockRequest): Promise<{ reply: Reply; file: string } | undefined>;
  /** The stub has had its last use. */
  retire(stub: Stub): Promise<void>;
  /** To the WebSockets on this path that other replicas hold. */
  pushElsewhere(path: string, message: Message): void;
}

export interface Arrival {
  request: MockRequest;
  scopeHeader: string | undefined;
  /** As it was configured, if the request came to the port of a mount. */
  mountPort: number | undefined;
}

export interface Destination<M> {
  mock: M;
  /** Without the prefixes that led there. */
  request: MockRequest;
  refusal?: readonly Problem[];
}
