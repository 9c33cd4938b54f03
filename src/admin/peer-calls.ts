// What only one process can do, because it holds the connection or the recording. Arguments and
// results are plain JSON.
import { parseJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import type { JsonValue } from '../base/json.js';
import { errorProblem, ProblemError, problemsOf } from '../base/problem.js';
import {
  replyFrom,
  replyRecord,
  requestFrom,
  requestRecord,
  type ReplyRecord,
  type RequestRecord,
} from '../cluster/exchange-record.js';
import type { HandlerCall } from '../dialects/dialect.js';
import { stubData } from '../engine/pages.js';
import { settleCall } from '../instance/handler-channel.js';
import type { Scope } from '../instance/scope.js';
import { bytesOf } from '../model/reply.js';
import type { Closing, Connection, Message } from '../model/stream.js';
import type { Recorder } from '../recording/recorder.js';
import { loggedRequestOf } from './wiremock/shapes.js';

export interface ConnectionFilter {
  id?: string | undefined;
  path?: string | undefined;
  protocol?: Connection['protocol'];
}

type SentMessage = Omit<Message, 'data'> & { data: string | undefined };

interface SentCall {
  channel: string;
  handler: string;
  request: RequestRecord;
  pathParameters: [string, string][];
  reply: ReplyRecord | undefined;
}

function connectionsOf(
  { engine, requests }: Scope,
  { id, path, protocol }: ConnectionFilter,
): Connection[] {
  return [...engine.connections].filter(
    (each) =>
      (id === undefined || requests.idOf(each.exchange) === id) &&
      (path ?? each.exchange.request.path) === each.exchange.request.path &&
      (protocol ?? each.protocol) === each.protocol,
  );
}

const recorders = new WeakMap<Scope, Promise<Recorder>>();

export function recorderOf(scope: Scope): Promise<Recorder> {
  const recorder =
    recorders.get(scope) ??
    import('../recording/recorder.js').then(({ Recorder }) => new Recorder(scope));
  recorders.set(scope, recorder);
  return recorder;
}

/** One that gives nothing did not concern this process. */
const PEER_CALLS = {
  listConnections: (scope: Scope, filter: ConnectionFilter) =>
    connectionsOf(scope, filter).map(({ exchange, protocol, subprotocol }) => ({
      id: scope.requests.idOf(exchange),
      protocol,
      subprotocol,
      url: exchange.request.url,
      stub: exchange.stub && stubData(exchange.stub),
      request: loggedRequestOf(exchange.request, exchange.receivedAt),
    })),

  async push(
    scope: Scope,
    { filter, message }: { filter: ConnectionFilter; message: SentMessage },
  ) {
    const data = message.data === undefined ? undefined : Buffer.from(message.data, 'base64');
    const connections = connectionsOf(scope, filter);
    await Promise.all(connections.map((connection) => connection.push({ ...message, data })));
    return connections.length;
  },

  closeConnections: (
    scope: Scope,
    { filter, closing }: { filter: ConnectionFilter; closing: Closing },
  ) => connectionsOf(scope, filter).map((connection) => connection.close(closing)).length,

  async callHandler(
    { options }: Scope,
    { channel, handler, request, pathParameters, reply }: SentCall,
  ) {
    const call = {
      handler,
      request: requestFrom(request),
      pathParameters: new Map(pathParameters),
    };
    const response = await options.services.handlers.get(channel)?.({
      ...call,
      reply: reply && replyFrom(reply),
    });
    return response === undefined ? undefined : printJson(response);
  },

  settleCall: (
    _: Scope,
    { id, response, error }: { id: string; response: string; error: string | undefined },
  ) =>
    settleCall(id, error === undefined ? { response: parseJson(response) } : { error }) ||
    undefined,

  recordingStatus: async (scope: Scope) => (await recorders.get(scope))?.status,

  async stopRecording(scope: Scope) {
    const recorder = await recorders.get(scope);
    if (recorder?.status !== 'Recording') return undefined;
    const made = await scope.controlling(() => recorder.stop());
    return made && { ids: made.stubs.map(({ id }) => id), format: made.plan.spec.outputFormat };
  },
};

type PeerCalls = typeof PEER_CALLS;
type Given<Name extends keyof PeerCalls> = Parameters<PeerCalls[Name]>[1];
type Result<Name extends keyof PeerCalls> = NonNullable<Awaited<ReturnType<PeerCalls[Name]>>>;

/** A later release may ask for one that this lacks. */
export function runPeerCall(name: string, scope: Scope, given: unknown): unknown {
  return Object.hasOwn(PEER_CALLS, name)
    ? PEER_CALLS[name as keyof PeerCalls](scope, given as never)
    : undefined;
}

/** Throws a ProblemError. */
async function elsewhere<Name extends keyof PeerCalls>(
  scope: Scope,
  name: Name,
  given?: Given<Name>,
): Promise<Result<Name>[]> {
  return ((await scope.replication?.ask(name, given)) ?? []) as Result<Name>[];
}

/** This process first. Throws a ProblemError. */
export async function everywhere<Name extends keyof PeerCalls>(
  scope: Scope,
  name: Name,
  given?: Given<Name>,
): Promise<Result<Name>[]> {
  const own = (await runPeerCall(name, scope, given)) as Result<Name> | undefined;
  return [...(own === undefined ? [] : [own]), ...(await elsewhere(scope, name, given))];
}

export async function sendable({ data, ...message }: Message): Promise<SentMessage> {
  return { ...message, data: data && (await bytesOf(data)).toString('base64') };
}

/** Calls the function of a client that is connected to another replica. Throws a ProblemError. */
export async function callElsewhere(
  scope: Scope,
  channel: string,
  call: HandlerCall,
): Promise<JsonValue> {
  const [response] = await elsewhere(scope, 'callHandler', {
    channel,
    handler: call.handler,
    request: requestRecord(call.request),
    pathParameters: [...call.pathParameters],
    reply: call.reply && replyRecord(call.reply),
  });
  if (response !== undefined) return parseJson(response);
  const message = "The client that gave the stub's handler is connected to no replica.";
  throw new ProblemError(errorProblem('handler-failed', message, 'Add the stub again, or reset.'));
}

export async function broadcast(scope: Scope, path: string, message: Message): Promise<void> {
  try {
    await elsewhere(scope, 'push', {
      filter: { path, protocol: 'webSocket' },
      message: await sendable(message),
    });
  } catch (error) {
    for (const problem of problemsOf(error)) scope.options.observer.problem(problem);
  }
}
