// Control routes write files and make calls, so a web page that the user happens to visit must not
// be able to use them.
import { createHash, timingSafeEqual } from 'node:crypto';
import { isLoopbackHost } from '../../base/hosts.js';
import { errorProblem, ProblemError, problemsOf, type Problem } from '../../base/problem.js';
import type { Next, RequestContext } from '../../engine/answer/context.js';
import { withHeaders, type Header } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { ControlApi } from './control-api.js';

export interface GuardOptions {
  /** The origins of `--admin-allow-origin`. "*" allows any origin. */
  allowedOrigins: readonly string[];
  isLoopback: () => boolean;
  /** The host names that mounts answer to, in lower case. */
  ownHosts: readonly string[];
  /** The required credentials, as `user:password`. */
  credentials: string | undefined;
  requiresHttps: boolean;
}

function isAllowedOrigin(
  origin: string,
  request: MockRequest,
  allowed: readonly string[],
): boolean {
  if (allowed.some((entry) => entry === '*' || entry.replace(/\/$/, '') === origin)) return true;
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  return !!url && (isLoopbackHost(url.hostname) || url.host === request.header('host'));
}

/** Checks the Host and Origin headers. Returns the problem if the calling page is not trusted. */
function originRefusalOf(
  request: MockRequest,
  { allowedOrigins, isLoopback, ownHosts }: GuardOptions,
): Problem | undefined {
  // A page can point its own name at 127.0.0.1, and is then its own origin.
  if (
    isLoopback() &&
    request.host &&
    !isLoopbackHost(request.host) &&
    !ownHosts.includes(request.host.toLowerCase())
  ) {
    const message = `The admin API does not answer to the host name "${request.host}" while it listens on loopback.`;
    return errorProblem(
      'forbidden',
      message,
      'Use localhost or 127.0.0.1, or start the server with --host 0.0.0.0.',
    );
  }
  const origin = request.header('origin');
  if (origin === undefined || isAllowedOrigin(origin, request, allowedOrigins)) return undefined;
  const fix = 'To allow it, start the server with --admin-allow-origin and that origin.';
  return errorProblem('forbidden', `The admin API does not answer pages from ${origin}.`, fix);
}

// All digests have the same length, so the time that a comparison takes reveals nothing.
const digest = (value: string | Buffer): Buffer => createHash('sha256').update(value).digest();

/** Checks HTTPS and the password. Returns the problem if the caller is refused. */
function accessRefusalOf(
  request: MockRequest,
  { credentials, requiresHttps }: GuardOptions,
): Problem | undefined {
  if (requiresHttps && request.scheme !== 'https') {
    return errorProblem(
      'forbidden',
      'The admin API answers only over HTTPS.',
      'Call it on the port of --https-port.',
    );
  }
  if (credentials === undefined) return undefined;
  const encoded = /^basic +(\S+)$/i.exec(request.header('authorization') ?? '')?.[1];
  if (encoded && timingSafeEqual(digest(Buffer.from(encoded, 'base64')), digest(credentials))) {
    return undefined;
  }
  const message = encoded
    ? 'The user or the password is wrong.'
    : 'The admin API needs a user and a password.';
  return errorProblem(
    'unauthorized',
    message,
    'Send those of --admin-api-basic-auth, by basic authentication.',
  );
}

export function isTrustedPage(request: MockRequest, options: GuardOptions): boolean {
  return originRefusalOf(request, options) === undefined;
}

/**
 * Lets only trusted callers reach an API, and turns a refusal or a failure into its error reply.
 */
export async function guard(
  context: RequestContext,
  api: ControlApi,
  options: GuardOptions,
  next: Next,
): Promise<void> {
  const { exchange, request } = context;
  const refusal =
    originRefusalOf(request, options) ??
    (api.isOpen(request) ? undefined : accessRefusalOf(request, options));
  try {
    if (refusal) throw new ProblemError(refusal);
    await next();
  } catch (error) {
    exchange.problems = problemsOf(error);
    context.reply = api.errorReply(exchange.problems);
  }
  if (refusal?.code === 'unauthorized') {
    const challenge: Header = ['WWW-Authenticate', 'Basic realm="mockctl", charset="UTF-8"'];
    context.reply = withHeaders(context.reply, [challenge]);
  }
}
