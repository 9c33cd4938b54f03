/// <reference lib="esnext.disposable" preserve="true" />
import type { ConnectOptions, Mock, Server, ServerOptions } from './library/api.js';
import { connectTo } from './library/connect.js';

export type {
  AddedStub,
  ConnectOptions,
  Count,
  Handler,
  HandlerRequest,
  InterceptOptions,
  Interception,
  Mock,
  RecordedRequest,
  Server,
  ServerOptions,
  StubDefinition,
  TakeOptions,
} from './library/api.js';
export type {
  Matcher,
  RequestPattern,
  ResponseDefinition,
} from './library/stub-types.generated.js';

/**
 * Starts a server in this process. By default it takes a free port, and loads, writes and prints
 * nothing.
 */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  return (await import('./library/embed.js')).embed(options);
}

/** Gives the same interface to a running server. A password for its admin API goes into the URL. */
export function connect(url: string | URL, options: ConnectOptions = {}): Promise<Mock> {
  return connectTo(url, options);
}
