import type { IncomingMessage } from 'node:http';
import { Readable, type Duplex } from 'node:stream';
import type { Problem } from '../base/problem.js';
import type { Conversation, RelayedSocket, Stream } from './stream.js';

export type Fault =
  | 'EMPTY_RESPONSE'
  | 'RANDOM_DATA_THEN_CLOSE'
  | 'CONNECTION_RESET_BY_PEER'
  | 'MALFORMED_RESPONSE_CHUNK';

export type Header = readonly [name: string, value: string];

/** A body that is not held in memory: a large file, or another server's reply. */
export interface StreamedBody {
  /** The size in bytes. Missing if it is not known before the body ends. */
  readonly length: number | undefined;
  open(): Readable;
  /** Gives the headers that followed the body, once the body has ended. */
  readonly trailers?: (() => readonly Header[]) | undefined;
}

export type Body = Buffer | StreamedBody;

/** Departures from the HTTP/1.1 framing that the sender would choose. */
export interface Framing {
  /** The Content-Length to send. `null` leaves the header out. */
  length?: number | null | undefined;
  /** The Connection header, whatever the client asked for. `null` leaves it out. */
  connection?: string | null | undefined;
  /** Closes the connection this many milliseconds after the reply. */
  closesAfter?: number | undefined;
}

/**
 * The response to send. The sender decides on framing, compression, and whether a body is allowed.
 */
export interface Reply {
  readonly status: number;
  readonly statusMessage?: string | undefined;
  readonly headers: readonly Header[];
  readonly body: Body;
  readonly trailers?: readonly Header[] | undefined;
  /** Spreads the body over time. */
  readonly dribble?: { numberOfChunks: number; totalDuration: number } | undefined;
  /** Breaks the connection instead of sending the status, the headers and the body. */
  readonly fault?: Fault | undefined;
  /**
   * Bytes to write instead of an HTTP response. The connection stays open, unless there is a fault.
   */
  readonly rawBytes?: Buffer | undefined;
  readonly framing?: Framing | undefined;
  /** Messages to send instead of the body. */
  readonly stream?: Stream | undefined;
  /** Accepts a WebSocket handshake. */
  readonly socket?: Conversation | RelayedSocket | undefined;
  /** Lets a control route take over the connection of a WebSocket handshake. No reply is sent. */
  readonly upgrade?: (request: IncomingMessage, socket: Duplex) => void;
  /** How the request broke a contract, if this reply refuses the request for that reason. */
  readonly violations?: readonly Problem[];
  /** The reply came from another server, and is passed on as it is. */
  readonly isRelayed?: boolean;
}

export const NO_BODY: Buffer = Buffer.alloc(0);

/** The reply of an exchange that has none yet. */
export const UNANSWERED: Reply = { status: 404, headers: [], body: NO_BODY };

export async function bytesOf(body: Body): Promise<Buffer> {
  return Buffer.isBuffer(body) ? body : Buffer.concat((await body.open().toArray()) as Buffer[]);
}

export function withErrorsAs(
  body: StreamedBody,
  translate: (error: unknown) => unknown,
): StreamedBody {
  async function* chunks(): AsyncIterable<Buffer> {
    try {
      yield* body.open() as AsyncIterable<Buffer>;
    } catch (error) {
      throw translate(error);
    }
  }
  return {
    length: body.length,
    trailers: body.trailers,
    open: () => Readable.from(chunks(), { objectMode: false }),
  };
}

/**
 * Makes a reply of mockctl's own, as opposed to a stub's. The text may quote the request, so
 * browsers must not guess that it is HTML.
 */
export function ownReply(status: number, type: 'text' | 'json', text: string): Reply {
  const contentType = type === 'json' ? 'application/json' : 'text/plain; charset=utf-8';
  const headers: Header[] = [
    ['Content-Type', contentType],
    ['X-Content-Type-Options', 'nosniff'],
  ];
  return { status, headers, body: Buffer.from(text) };
}

export function withHeaders(reply: Reply, headers: readonly Header[]): Reply {
  return { ...reply, headers: [...reply.headers, ...headers] };
}

/** The first value of a header, by lower-case name. */
export function replyHeader(reply: Reply, name: string): string | undefined {
  return reply.headers.find(([key]) => key.toLowerCase() === name)?.[1];
}
