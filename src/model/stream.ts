// Replies that consist of messages: event streams, chunks, WebSockets and gRPC streams.
import type { WebSocket } from 'ws';
import type { Problem } from '../base/problem.js';
import type { Exchange } from './events.js';
import { bytesOf, NO_BODY, type Body, type Fault, type Reply } from './reply.js';

/** The size limit of one incoming WebSocket or gRPC message. */
export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;

export interface Message {
  /** The payload. A server-sent event may have none. */
  readonly data: Body | undefined;
  /** The type of the payload. Missing if the bytes decide, as they do for a file. */
  readonly kind: 'text' | 'json' | 'binary' | undefined;
  readonly event?: string | undefined;
  readonly id?: string | undefined;
  readonly retry?: number | undefined;
}

export interface WholeMessage extends Message {
  readonly data: Buffer;
  readonly kind: 'text' | 'binary';
}

export interface PlannedMessage {
  /** Milliseconds to wait after the previous message. */
  readonly delay: number;
  /**
   * Makes the message. It is called when the message is due, so that a template sees the time of
   * sending. Throws a ProblemError.
   */
  read(): Message | Promise<Message>;
}

/**
 * A list of messages that may be made on demand, since a thousand clients may each be waiting for a
 * thousand messages.
 */
export interface Messages {
  readonly length: number;
  at(index: number): PlannedMessage | undefined;
}

export function* eachOf(messages: Messages, first = 0): Iterable<PlannedMessage> {
  for (let index = first; ; index++) {
    const planned = messages.at(index);
    if (!planned) return;
    yield planned;
  }
}

/** The code and the reason of a WebSocket's close frame. */
export interface Closing {
  code?: number | undefined;
  reason?: string | undefined;
}

export type StreamEnd = 'close' | 'stayOpen' | 'repeat';

export interface Script {
  readonly messages: Messages;
  /** The index of the message at which the first round starts. */
  readonly first?: number;
  readonly end: StreamEnd | Fault;
}

export interface Stream extends Script {
  readonly format: 'sse' | 'chunks';
}

export const isEndless = ({ end }: Script): boolean => end === 'stayOpen' || end === 'repeat';

export const faultOf = (script: Script): Fault | undefined =>
  isEndless(script) || script.end === 'close' ? undefined : (script.end as Fault);

export const faultIn = ({ fault, stream }: Reply): Fault | undefined =>
  fault ?? (stream && faultOf(stream));

/** What a WebSocket does when it receives a message. The steps run in the order of these fields. */
export interface Reaction {
  toSender: readonly PlannedMessage[];
  toAll: readonly PlannedMessage[];
  closing: Closing | undefined;
}

export interface Conversation {
  /**
   * The accepted subprotocols, the preferred one first. If there are none, the client's first
   * choice is accepted.
   */
  readonly subprotocols: readonly string[];
  readonly opening: Script;
  /** The close frame to send if `opening` ends in `close`. */
  readonly closing: Closing | undefined;
  /**
   * Decides how to react to a message. Gives a problem that explains why if no rule matches, and
   * `undefined` if the stub has no rules.
   */
  react(message: WholeMessage): Reaction | Problem | undefined;
}

/** An open WebSocket to another server. It is handed over paused. */
export interface RelayedSocket {
  readonly target: WebSocket;
}

/** An open WebSocket or stream, as the control routes see it. */
export interface Connection {
  readonly exchange: Exchange;
  readonly protocol: 'webSocket' | Stream['format'];
  readonly subprotocol?: string | undefined;
  /**
   * Sends a message without waiting for the client. A client that has fallen too far behind is
   * disconnected instead.
   */
  push(message: Message): Promise<void>;
  close(closing: Closing): void;
}

const LINE_BREAK = Buffer.from('\n');

function eventOf({ event, id, retry }: Message, data: Buffer | undefined): Buffer {
  // A line break in a field would start another field, and clients drop an id that holds a NUL.
  const field = (name: string, value: string | number | undefined): string =>
    value === undefined ? '' : `${name}: ${String(value).replace(/[\r\n\0]+/g, ' ')}\n`;
  const head = Buffer.from(field('id', id) + field('event', event) + field('retry', retry));
  // Latin-1 keeps each byte as it is.
  const lines = data ? `data: ${data.toString('latin1').replace(/\r\n?|\n/g, '\ndata: ')}\n` : '';
  return Buffer.concat([head, Buffer.from(`${lines}\n`, 'latin1')]);
}

/** The bytes of a message in the body of an HTTP reply. */
export async function framed(message: Message, format: Stream['format']): Promise<Body> {
  const { data, kind } = message;
  if (format === 'sse') return eventOf(message, data && (await bytesOf(data)));
  return data && kind === 'json'
    ? Buffer.concat([await bytesOf(data), LINE_BREAK])
    : (data ?? NO_BODY);
}
