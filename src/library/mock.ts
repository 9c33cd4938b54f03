// The one implementation of `Mock`. It speaks the admin API, whether the server is in this process
// or not.
import { randomUUID } from 'node:crypto';
import { AdminClient, AdminError, type Target } from './admin-client.js';
import type { AddedStub, Count, Mock, StubDefinition } from './api.js';
import { checkOptions } from './arguments.js';
import { Handlers } from './handlers.js';
import { recordedRequest, type LoggedRequest } from './recorded-request.js';

export interface MockOptions {
  /** Where the admin API is. */
  target: Target;
  /** The base URL for the code under test. */
  url: string;
  isOwn(url: URL): boolean;
  /** The last step of closing. */
  end(admin: AdminClient): Promise<unknown> | void;
}

interface Verdict {
  passed: boolean;
  message: string;
}

const DEFAULT_TIMEOUT = 2000;
const SCOPE_PREFIX = /\/__scope\/[^/]*$/;

/**
 * The priority of the next queued response. It rises, so that the first one queued wins. It starts
 * at the lowest 32-bit integer, since WireMock's clients read a priority as one.
 */
let nextQueuePriority = -(2 ** 31);

function boundsOf(count: Count): object {
  if (typeof count === 'number') return { atLeast: count, atMost: count };
  checkOptions(count, ['times', 'atLeast', 'atMost'], 'verify()');
  if (!('times' in count)) return count;
  if (Object.keys(count).length > 1) {
    throw new TypeError('verify() takes "times", or "atLeast" and "atMost", but not both.');
  }
  return boundsOf(count.times);
}

function requirePassed<T extends Verdict>(verdict: T): T {
  if (!verdict.passed) throw new Error(verdict.message);
  return verdict;
}

/**
 * Creates a `Mock`. Its methods need no `this`, so they can be passed around, as in
 * `afterAll(mock.close)`.
 */
export function createMock(options: MockOptions): Mock {
  const admin = new AdminClient(options.target);
  const handlers = new Handlers(admin);
  /**
   * Functions that end the scopes and interceptions of this mock, before the mock itself closes.
   */
  const cleanups = new Set<() => unknown>();
  let closing: Promise<void> | undefined;

  async function stub(definition: StubDefinition): Promise<AddedStub> {
    if (typeof definition !== 'object' || !definition) {
      throw new TypeError('stub() takes { request, response }.');
    }
    const handler = definition.handler;
    const document =
      typeof handler === 'function'
        ? { ...definition, handler: await handlers.register(handler) }
        : definition;
    const { id } = await admin.call<{ id: string }>('POST', '/mappings?strict=true', document);
    const remove = (): Promise<void> =>
      admin.call<void>('DELETE', `/mappings/${encodeURIComponent(id)}`).then(
        () => undefined,
        (error: unknown) => {
          if (!(error instanceof AdminError && error.status === 404)) throw error;
        },
      );
    return { id, remove };
  }

  async function verifyAt(route: string, body?: object): Promise<void> {
    requirePassed(await admin.call<Verdict>('POST', route, body));
  }

  function scope(name: string = randomUUID()): Mock {
    if (!name || /^\.\.?$/.test(name)) {
      throw new TypeError(`"${name}" cannot be the name of a scope.`);
    }
    const within = (url: string): string =>
      `${url.replace(SCOPE_PREFIX, '')}/__scope/${encodeURIComponent(name)}`;
    const child = createMock({
      ...options,
      target: { ...options.target, url: within(options.target.url) },
      url: within(options.url),
      async end(childAdmin) {
        cleanups.delete(endChild);
        // A server that is gone holds no scope.
        await childAdmin
          .call('DELETE', `/scopes/${encodeURIComponent(name)}`)
          .catch((error: unknown) => {
            if (error instanceof AdminError) throw error;
          });
      },
    });
    const endChild = (): Promise<void> => child.close();
    cleanups.add(endChild);
    return child;
  }

  async function close(): Promise<void> {
    await Promise.allSettled(Array.from(cleanups, (end) => Promise.resolve(end())));
    try {
      await options.end(admin);
    } finally {
      admin.close();
    }
  }

  function closeOnce(): Promise<void> {
    closing ??= close();
    return closing;
  }

  return {
    url: options.url,
    stub,
    scope,
    async enqueue(...responses) {
      const queued = responses.map((response): StubDefinition => ({
        name: 'From enqueue()',
        priority: nextQueuePriority++,
        times: 1,
        persistent: false,
        request: {},
        ...(typeof response === 'function' ? { handler: response } : { response }),
      }));
      for (const each of queued) await stub(each);
    },
    async takeRequest(callOptions = {}) {
      checkOptions(callOptions, ['timeout', 'request'], 'takeRequest()');
      const route = `/requests/take?timeout=${encodeURIComponent(callOptions.timeout ?? DEFAULT_TIMEOUT)}`;
      const verdict = await admin.call<Verdict & { request: LoggedRequest }>(
        'POST',
        route,
        callOptions.request,
      );
      return recordedRequest(requirePassed(verdict).request);
    },
    async requests(pattern = {}) {
      type Found = { requests: LoggedRequest[]; requestJournalDisabled: boolean; warning?: string };
      const { requests, requestJournalDisabled, warning } = await admin.call<Found>(
        'POST',
        '/requests/find',
        pattern,
      );
      if (requestJournalDisabled) {
        throw new Error('The request journal is off, so no requests are known.');
      }
      if (warning) process.emitWarning(warning, 'MockctlWarning');
      return requests.map(recordedRequest);
    },
    verify: async (request, count = {}) => verifyAt('/verify', { request, ...boundsOf(count) }),
    verifyNoUnmatchedRequests: () => verifyAt('/verify/no-unmatched-requests'),
    async verifyAllStubsUsed(callOptions = {}) {
      checkOptions(callOptions, ['addedOnly'], 'verifyAllStubsUsed()');
      await verifyAt(`/verify/all-stubs-used?addedOnly=${Boolean(callOptions.addedOnly)}`);
    },
    async reset() {
      await admin.call('POST', '/reset');
      handlers.clear();
    },
    async intercept(callOptions = {}) {
      checkOptions(callOptions, ['passthrough', 'except'], 'intercept()');
      const { intercept } = await import('./intercept.js');
      if (closing) throw new Error(`The mock at ${options.url} has been closed.`);
      const stop = intercept(admin, (url) => options.isOwn(url), callOptions);
      cleanups.add(stop);
      return { stop, [Symbol.dispose]: stop };
    },
    close: closeOnce,
    [Symbol.asyncDispose]: closeOnce,
  };
}
