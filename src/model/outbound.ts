import type { Readable } from 'node:stream';
import { Misuse } from '../base/misuse.js';
import type { ProblemCode } from '../base/problem.js';
import type { Header, Reply } from './reply.js';
import type { MockRequest } from './request.js';

export interface Target {
  url: URL;
  /** Path and query, sent exactly so. A URL would resolve "..". */
  path: string;
}

export interface Call extends Target {
  method: string;
  /** Host and User-Agent are added if they are missing. */
  headers: readonly Header[];
  body: Buffer | Readable | undefined;
  /** The request that led to the call, by which a loop is noticed. */
  cause?: MockRequest;
  signal: AbortSignal;
  /** The default is HTTP/1.1. */
  protocol?: 'webSocket' | 'http2' | undefined;
  /** Without it, any certificate is accepted, as by WireMock's proxy stubs and webhooks. */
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

/** The one way out to other servers. */
export interface Outbound {
  /** The reply's body can be opened once. The promise and that stream fail with a CallFailure. */
  call(call: Call): Promise<Reply>;
  /** Does now what would slow the first call down. */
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

/** Throws a Misuse. What a URL cannot hold is percent-encoded, and the rest stays as it is. */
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
