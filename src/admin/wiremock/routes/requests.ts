import { isJsonObject } from '../../../base/json.js';
import { Site } from '../../../base/site.js';
import { metadataPattern, requestPattern } from '../../../instance/patterns.js';
import { matchingAll, type ExchangeTest } from '../../../instance/requests.js';
import { parseStandard } from '../../../matchers/dates/parse.js';
import type { Exchange } from '../../../model/events.js';
import type { Reply } from '../../../model/reply.js';
import type { MockRequest } from '../../../model/request.js';
import { CLEAR_JOURNAL_ROUTE } from '../../shared/routes/state.js';
import {
  countParameter,
  done,
  jsonBody,
  jsonReply,
  queryValue,
  route,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { stubIdFor } from '../java-client.js';
import { journalReply } from '../journal-reply.js';
import {
  loggedRequestOf,
  mappingOf,
  matchResultOf,
  requestDescribedBy,
  serveEventOf,
  withDefault,
} from '../shapes.js';

const isUnmatched: ExchangeTest = ({ stub }) => !stub;

const patternIn = async ({ request, scope }: AdminCall): Promise<ExchangeTest> =>
  matchingAll(await requestPattern(jsonBody(request), scope));

function replyWithJournalState(value: object, call: AdminCall): Reply {
  return journalReply({ ...value, requestJournalDisabled: call.scope.requests.isDisabled }, call);
}

function requestsReply(exchanges: readonly Exchange[], call: AdminCall): Reply {
  return replyWithJournalState(
    { requests: exchanges.map(({ request, receivedAt }) => loggedRequestOf(request, receivedAt)) },
    call,
  );
}

function removeEntries(test: ExchangeTest, call: AdminCall): Reply {
  const removed = call.scope.requests.remove(test).reverse();
  return journalReply({ serveEvents: removed.map((each) => serveEventOf(each, call)) }, call);
}

function list(call: AdminCall): Reply {
  const { request, scope } = call;
  const since = queryValue(
    request,
    'since',
    'Give a time such as 2030-01-31T12:00:00Z.',
    (text) => {
      const date = parseStandard(text);
      return date?.isLocal === false ? date.instant : undefined;
    },
  );
  const onlyUnmatched = request.query.get('unmatched')?.[0] === 'true';
  const stubId = queryValue(request, 'matchingStub', '', (text) => stubIdFor(text, scope));
  const all = scope.requests.find(
    ({ stub }) => (!onlyUnmatched || !stub) && (stubId === undefined || stub?.id === stubId),
  );
  const page = all
    .reverse()
    .filter(({ receivedAt }) => receivedAt > (since ?? -Infinity))
    .slice(0, countParameter(request, 'limit'));
  return replyWithJournalState(
    { requests: page.map((exchange) => serveEventOf(exchange, call)), meta: { total: all.length } },
    call,
  );
}

function stubsNear(request: MockRequest, time: number | undefined, call: AdminCall): object[] {
  const logged = loggedRequestOf(request, time);
  return call.scope.requests.stubsNear(request).map(({ stub, distance }) => ({
    request: logged,
    stubMapping: mappingOf(stub, call),
    matchResult: matchResultOf(distance),
    scenarioState: stub.scenario && call.scope.engine.state.scenarioState(stub.scenario.name),
  }));
}

async function requestsNear(call: AdminCall): Promise<Reply> {
  const pattern = jsonBody(call.request);
  const nearMisses = call.scope.requests
    .requestsNear(await requestPattern(pattern, call.scope))
    .map(({ exchange, distance }) => ({
      request: loggedRequestOf(exchange.request, exchange.receivedAt),
      requestPattern: withDefault(pattern, 'method', 'ANY'),
      matchResult: matchResultOf(distance),
    }));
  return journalReply({ nearMisses }, call);
}

const FILTERS = {
  limit: 'The most to list.',
  since: 'Only those after this time, in ISO with a zone.',
  unmatched: 'With true, only those that no stub answered.',
  matchingStub: 'Only those that the stub with this id answered.',
};

export const REQUEST_ROUTES: AdminRoute[] = [
  route(
    'GET /requests',
    'Lists the journal, the newest first.',
    { readsJournal: true, query: FILTERS, gives: 'journal' },
    list,
  ),
  CLEAR_JOURNAL_ROUTE,
  route(
    'POST /requests/reset',
    'The same as DELETE /requests, for older clients.',
    {},
    ({ scope }) => done(scope.requests.clear()),
  ),
  route(
    'POST /requests/count',
    'Counts the requests that match a pattern.',
    { readsJournal: true, takes: 'request', gives: 'count' },
    async (call) => {
      const { requests } = call.scope;
      const { length } = requests.find(await patternIn(call));
      return replyWithJournalState({ count: requests.isDisabled ? -1 : length }, call);
    },
  ),
  route(
    'POST /requests/find',
    'Lists the requests that match a pattern, the oldest first.',
    { readsJournal: true, takes: 'request', gives: 'requests' },
    async (call) => requestsReply(call.scope.requests.find(await patternIn(call)), call),
  ),
  route(
    'POST /requests/remove',
    'Removes the entries that match a pattern.',
    { readsJournal: true, takes: 'request', gives: 'removed' },
    async (call) => removeEntries(await patternIn(call), call),
  ),
  route(
    'POST /requests/remove-by-metadata',
    "Removes the entries whose stub's metadata passes a matcher.",
    { readsJournal: true, takes: 'matcher', gives: 'removed' },
    async (call) => {
      const passes = await metadataPattern(jsonBody(call.request));
      return removeEntries(({ stub }) => stub !== undefined && passes(stub), call);
    },
  ),
  route(
    'GET /requests/unmatched',
    'Lists the requests that no stub answered, the newest first.',
    { readsJournal: true, gives: 'requests' },
    (call) => requestsReply(call.scope.requests.find(isUnmatched).reverse(), call),
  ),
  route(
    'GET /requests/unmatched/near-misses',
    'Gives the three closest stubs for each unmatched request.',
    { readsJournal: true, gives: 'nearMisses' },
    (call) => {
      const unmatched = call.scope.requests.find(isUnmatched).reverse();
      const nearMisses = unmatched.flatMap(({ request, receivedAt }) =>
        stubsNear(request, receivedAt, call),
      );
      return journalReply({ nearMisses }, call);
    },
  ),
  route('GET /requests/{id}', 'Gives one entry.', { gives: 'entry' }, (call) =>
    jsonReply(serveEventOf(call.scope.requests.get(call.parameter), call)),
  ),
  route('DELETE /requests/{id}', 'Removes one entry.', {}, ({ scope: { requests }, parameter }) => {
    requests.remove((exchange) => requests.idOf(exchange) === parameter);
    return done();
  }),
  route(
    'POST /near-misses/request',
    'Gives the three stubs closest to a request.',
    { takes: 'loggedRequest', gives: 'nearMisses' },
    (call) => {
      const body = jsonBody(call.request);
      const described = isJsonObject(body)
        ? body
        : Site.detached().fail(
            'wrong-type',
            'must be an object.',
            'Send {"method": "GET", "url": "/path"}.',
          );
      return jsonReply({ nearMisses: stubsNear(requestDescribedBy(described), undefined, call) });
    },
  ),
  route(
    'POST /near-misses/request-pattern',
    'Gives the three requests closest to a pattern.',
    { readsJournal: true, takes: 'request', gives: 'nearMisses' },
    requestsNear,
  ),
];
