// MockServer's tools that read the journal, with its names, arguments and results.
import { tryRequest } from '../../analysis/trial.js';
import { explanationOf, type Verdict } from '../../analysis/verification.js';
import { jsonObject, type JsonObject, type JsonValue } from '../../base/json.js';
import { ProblemError, severitiesOf } from '../../base/problem.js';
import { Site } from '../../base/site.js';
import { json } from '../../dialects/translation.js';
import type { Scope } from '../../instance/scope.js';
import { isMiss, type Exchange } from '../../model/events.js';
import { requestLineOf, sourceOf, type Mismatch, type Stub } from '../../model/stub.js';
import { recordingStatus } from '../../recording/controls.js';
import {
  LOG_SEPARATOR,
  retrieve,
  RETRIEVE_TYPES,
  sequence,
  verify,
  type RetrieveType,
} from '../mockserver/journal.js';
import { timestampOf } from '../mockserver/shapes.js';
import { FILTER, filterOf, type Filter } from './expectation-tools.js';
import {
  clipped,
  latestPageOf,
  named,
  pageOf,
  pagingArguments,
  type Page,
  type Paging,
} from './paging.js';
import { destinationFrom, MESSAGE, requestFrom, type Message } from './request-arguments.js';
import { choice, document, integer, record, text, tool, type Tool } from './tool.js';

const SHOWN_MISSES = 10;

export async function retrievedPage(
  filter: JsonValue,
  type: RetrieveType,
  paging: Paging,
  scope: Scope,
): Promise<Page> {
  const all = await retrieve(filter, type, scope);
  const show = (item: () => JsonValue): JsonValue => item();
  return type === 'ACTIVE_EXPECTATIONS'
    ? pageOf(all, paging, show)
    : latestPageOf(all, paging, show, scope);
}

function retrieveTool(title: string, description: string, type: RetrieveType, name: string): Tool {
  return tool<Filter & Paging>({
    title,
    description,
    effect: 'reads',
    takes: { ...FILTER, ...pagingArguments() },
    async run(args, { scope }) {
      const page = await retrievedPage(filterOf(args), type, args, scope);
      return {
        ...named(name, page),
        count: type === 'ACTIVE_EXPECTATIONS' ? page.total : undefined,
      };
    },
  });
}

const verdictOf = ({ passed, message }: Verdict): object => ({ verified: passed, message });

function resultOf(stub: Stub, mismatches: readonly Mismatch[]): object {
  const { method, url } = requestLineOf(stub);
  const differences = new Map<string, string[]>();
  for (const { field, expected, actual = '(absent)', hint = '' } of mismatches) {
    differences.set(field, [
      ...(differences.get(field) ?? []),
      `expected ${expected}, found ${actual}. ${hint}`.trim(),
    ]);
  }
  return {
    expectationId: stub.id,
    expectationMethod: method,
    expectationPath: url,
    source: sourceOf(stub),
    matches: !mismatches.length,
    differences: jsonObject(differences),
  };
}

/** The stub that would answer, or else the closest ones. A file or a preflight gives none. */
function closestIn({ stub, nearMisses = [] }: Exchange): object[] {
  return stub
    ? [resultOf(stub, [])]
    : nearMisses.map((near) => resultOf(near.stub, near.mismatches));
}

export async function unmatchedRequests(
  { limit = SHOWN_MISSES, ...paging }: Paging,
  scope: Scope,
): Promise<object> {
  const misses = scope.requests.all.filter(isMiss);
  const { offset = 0 } = paging;
  const closest = new Map<Exchange, object[]>();
  for (const miss of misses.toReversed().slice(offset, offset + limit)) {
    closest.set(miss, closestIn((await tryRequest(miss.request, scope)).exchange));
  }
  const show = (miss: Exchange): object => ({
    timestamp: timestampOf(miss),
    method: miss.request.method,
    path: miss.request.url,
    explanation: explanationOf(miss, scope.requests),
    closestExpectations: closest.get(miss),
  });
  const page = latestPageOf(misses, { limit, ...paging }, show, scope);
  return {
    unmatchedRequestCount: page.total,
    truncated: page.nextOffset !== undefined,
    ...named('unmatchedRequests', page),
  };
}

export const JOURNAL_TOOLS: Record<string, Tool> = {
  get_status: tool<object>({
    title: 'Get the status',
    description:
      'Gives the URL at which the stubs answer, and counts stubs, requests and problems.',
    effect: 'reads',
    takes: {},
    async run(_given, { scope, server, baseUrl }) {
      const { problems, requests, catalog } = scope;
      return {
        running: true,
        ports: server.ports(),
        url: baseUrl,
        dashboard: `${baseUrl}/__admin/ui`,
        version: server.version,
        stubs: catalog.served.length,
        ...severitiesOf(problems),
        requests: requests.find(() => true).length,
        unmatchedRequests: requests.find(isMiss).length,
        recording: await recordingStatus(scope),
      };
    },
  }),

  verify_request: tool<Filter & { atLeast?: number; atMost?: number }>({
    title: 'Verify a request',
    description:
      'Says whether enough requests with this method and path came. If not, it shows those that came closest.',
    effect: 'reads',
    takes: {
      ...FILTER,
      atLeast: integer(0, undefined, 'The default is 1, or 0 if atMost is 0.'),
      atMost: integer(0, undefined, 'The default is no limit.'),
    },
    run({ atMost, atLeast = Number(atMost !== 0), ...filter }, { scope }) {
      if (atLeast > (atMost ?? Infinity)) {
        Site.detached().at('atLeast').fail('bad-value', 'is above atMost.', 'Swap them.');
      }
      return verify(
        json({ httpRequest: filterOf(filter), times: { atLeast, atMost } }),
        scope,
      ).then(verdictOf);
    },
  }),

  verify_request_sequence: tool<{ requests: JsonObject[] }>({
    title: 'Verify a sequence',
    description: 'Says whether these requests came in this order. Others may have come in between.',
    effect: 'reads',
    takes: {
      requests: {
        type: 'array',
        items: record(FILTER),
        description: 'In the order in which they must have come.',
      },
    },
    required: ['requests'],
    run: ({ requests }, { scope }) =>
      sequence(json({ httpRequests: requests }), scope).then(verdictOf),
  }),

  raw_verify: tool<{ verification: JsonObject }>({
    title: 'Verify with JSON',
    description:
      "Runs a verification in MockServer's format, which can also test queries, headers and bodies.",
    effect: 'reads',
    takes: {
      verification: document('Such as {"httpRequest": {"path": "/a"}, "times": {"atLeast": 1}}.'),
    },
    required: ['verification'],
    run: ({ verification }, { scope }) => verify(verification, scope).then(verdictOf),
  }),

  retrieve_recorded_requests: retrieveTool(
    'List requests',
    'Gives the requests that came. The first page has the newest.',
    'REQUESTS',
    'requests',
  ),

  retrieve_request_responses: retrieveTool(
    'List requests with their responses',
    'Gives the requests that came, each with its response. The first page has the newest.',
    'REQUEST_RESPONSES',
    'requestResponses',
  ),

  list_expectations: retrieveTool(
    'List expectations',
    "Gives the active expectations in MockServer's format. list_stubs has the stubs of all formats.",
    'ACTIVE_EXPECTATIONS',
    'expectations',
  ),

  raw_retrieve: tool<
    Paging & { requestDefinition?: JsonObject; type?: RetrieveType; format?: string }
  >({
    title: 'Retrieve with JSON',
    description:
      "Gives the requests, expectations or log entries that fit a request matcher in MockServer's format.",
    effect: 'reads',
    takes: {
      requestDefinition: document(
        'Such as {"path": "/a", "headers": {"X-Id": ["7"]}}. The default takes all.',
      ),
      type: choice(RETRIEVE_TYPES, 'The default is REQUESTS.'),
      format: choice(['JSON'], 'There is no other.'),
      ...pagingArguments(),
    },
    refused: { correlationId: 'Filter with requestDefinition.' },
    async run({ requestDefinition = jsonObject(), type = 'REQUESTS', ...paging }, { scope }) {
      const { items, ...rest } = await retrievedPage(requestDefinition, type, paging, scope);
      return { data: type === 'LOGS' ? items.join(LOG_SEPARATOR) : items, ...rest };
    },
  }),

  debug_request_mismatch: tool<Message & { method: string; path: string }>({
    title: 'Debug a mismatch',
    description:
      'Compares a request with the stubs of all formats. Gives the one that matches, or else the closest, with file, line and each differing field. It sends nothing.',
    effect: 'reads',
    takes: {
      method: text('Such as GET.'),
      path: text('It may have a query, such as /orders?page=2.'),
      ...MESSAGE,
    },
    required: ['method', 'path'],
    async run(args, context) {
      const sent = requestFrom({ ...args, url: args.path }, 'path', context.baseUrl);
      const { scope, request } = destinationFrom(sent, context);
      const { exchange } = await tryRequest(request, scope);
      if (exchange.problems && !exchange.stub) throw new ProblemError(...exchange.problems);
      const results = closestIn(exchange).map((each) => clipped(each));
      return {
        totalExpectations: scope.catalog.served.length,
        answeredBy: exchange.isPreflight ? 'mockctl, as a CORS preflight' : exchange.file,
        closestMatch: results[0],
        results,
      };
    },
  }),

  explain_unmatched_requests: tool<Paging>({
    title: 'Explain the misses',
    description:
      'For the latest requests that no stub answered, gives the explanation of that moment, and the stubs that are closest now. Call it after a test has failed.',
    effect: 'reads',
    takes: pagingArguments(SHOWN_MISSES),
    run: (paging, { scope }) => unmatchedRequests(paging, scope),
  }),
};
