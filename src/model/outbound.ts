import type { Readable } from 'node:stream';
import { Misuse } from '../base/misuse.js';
import type { ProblemCode } from '../base/problem.js';
import type { Header, Reply } from './reply.js';
import type { MockRequest } from './request.js';

export interface Target {
  url: URL;
  /** The path and query, sent exactly as written. A URL object would resolve "..". */
  path: string;
}

export interface Call extends Target {
  method: string;
  /** The headers to send. Host and User-Agent are added if they are missing. */
  headers: readonly Header[];
  body: Buffer | Readable | undefined;
  /** The request that led to the call. It is used to detect proxy loops. */
  cause?: MockRequest;
  signal: AbortSignal;
  /** The default is HTTP/1.1. */
  protocol?: 'webSocket' | 'http2' | undefined;
  /**
   * Verifies the server's certificate. By default any certificate is accepted, as it is by
   * WireMock's proxy stubs and webhooks.
   */
  checksCertificate?: boolean | undefined;
  isWebhook?: boolean;
}

/** A call that was refused or that failed. The message completes "The call to … ". */
export class CallFailure extends Misuse {
  constructor(
    readonly code: ProblemCode,
    message: string,
    fix: string,
  ) {
    super(message, fix);
  }
}

/** The client through which all calls to other servers go. */
export interface Outbound {
  /**
   * Makes a call. The reply's body can be opened only once. Both the promise and the body's stream
   * fail with a CallFailure.
   */
  call(call: Call): Promise<Reply>;
  /** Does the setup work now, so that it does not slow the first call down. */
  prepare?(): Promise<unknown>;
}

/** The base URL of a real service, if the text is one. */
export function serviceTarget(text: string): Target | undefined {
  try {
    return /[?#]/.test(text) ? undefined : parseTarget(text);
  } catch (error) {
    if (error instanceof Misuse) return undefined;
    throw error;
  }
}

/**
 * Parses the URL of another server, or throws a Misuse. Characters that a URL cannot hold are
 * percent-encoded, and the rest stay as they are.
 */
export function parseTarget(text: string): Target {
  const [, origin = '', path = ''] =
    /^(https?:\/\/[^/?#\\]+)([^#]*)/i.exec(text.trimStart().replace(/^ws(?=s?:)/i, 'http')) ?? [];
  if (!URL.canParse(origin)) {
    throw new Misuse(
      `${JSON.stringify(text)} is not an http or https URL`,
      'Write it as http://host:port.',
    );
  }
  return {
    url: new URL(origin),
    path: path
      .trimEnd()
      .replace(/[^\x21-\x7e]+/g, (run) =>
        Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
      ),
  };
}
