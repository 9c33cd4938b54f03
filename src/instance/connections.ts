// Reaches the open WebSockets and streams of a scope, in whichever process holds them.
import { problemsOf } from '../base/problem.js';
import { bytesOf } from '../model/reply.js';
import type { Closing, Connection, Message } from '../model/stream.js';
import { callPeers, type PeerCall } from './peer-calls.js';
import type { Scope } from './scope.js';

export interface ConnectionFilter {
  id?: string | undefined;
  path?: string | undefined;
  protocol?: Connection['protocol'];
}

/** A message as JSON, with its data in base64. */
type SentMessage = Omit<Message, 'data'> & { data: string | undefined };

export function connectionsOf(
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

/** Turns a message into JSON, so that a peer call can carry it. */
export async function toSentMessage({ data, ...message }: Message): Promise<SentMessage> {
  return { ...message, data: data && (await bytesOf(data)).toString('base64') };
}

/** Sends a message to connections, and counts them. */
export const PUSH: PeerCall<{ filter: ConnectionFilter; message: SentMessage }, number> = {
  name: 'push',
  async run(scope, { filter, message }) {
    const data = message.data === undefined ? undefined : Buffer.from(message.data, 'base64');
    const connections = connectionsOf(scope, filter);
    await Promise.all(connections.map((connection) => connection.push({ ...message, data })));
    return connections.length;
  },
};

/** Closes connections, and counts them. */
export const CLOSE_CONNECTIONS: PeerCall<{ filter: ConnectionFilter; closing: Closing }, number> = {
  name: 'closeConnections',
  run(scope, { filter, closing }) {
    const connections = connectionsOf(scope, filter);
    for (const connection of connections) connection.close(closing);
    return connections.length;
  },
};

/** Sends a message to the WebSockets that other processes hold on this path. */
export async function pushToPeers(scope: Scope, path: string, message: Message): Promise<void> {
  try {
    await callPeers(scope, PUSH, {
      filter: { path, protocol: 'webSocket' },
      message: await toSentMessage(message),
    });
  } catch (error) {
    for (const problem of problemsOf(error)) scope.options.observer.problem(problem);
  }
}
