import {
  describeNothingTaken,
  verifyAllUsed,
  verifyCount,
  verifyNoMisses,
} from '../../../analysis/verification.js';
import { jsonObject } from '../../../base/json.js';
import { Site } from '../../../base/site.js';
import { required } from '../../../dialects/wiremock/validate.js';
import { requestPattern } from '../../../instance/patterns.js';
import { matchingAll } from '../../../instance/requests.js';
import type { Reply } from '../../../model/reply.js';
import {
  countParameter,
  jsonBody,
  jsonReply,
  route,
  switchParameter,
  type AdminCall,
  type AdminRoute,
} from '../../shared/route.js';
import { loggedRequestOf } from '../shapes.js';

async function verify({ request, scope }: AdminCall): Promise<Reply> {
  const site = Site.detached();
  const verification = required('verification', jsonBody(request), site);
  const {
    request: document,
    atMost = Infinity,
    atLeast = atMost === Infinity ? 1 : 0,
  } = verification;
  if (atLeast > atMost) site.at('atLeast').reject('bad-value', 'is above atMost.', 'Swap them.');
  site.throwAll();
  const matchers = await requestPattern(document, scope, ['request']);
  return jsonReply(verifyCount(scope.requests, { document, matchers }, { atLeast, atMost }));
}

async function take({ request, scope, leaving }: AdminCall): Promise<Reply> {
  const { requests } = scope;
  const signal = leaving();
  const timeout = countParameter(request, 'timeout') ?? 0;
  const document = request.body ? jsonBody(request) : jsonObject();
  const matchers = await requestPattern(document, scope);
  const taken = await requests.take(matchingAll(matchers), timeout, signal);
  if (taken) {
    return jsonReply({ passed: true, request: loggedRequestOf(taken.request, taken.receivedAt) });
  }
  return jsonReply(describeNothingTaken(requests, { document, matchers }, timeout));
}

export const VERIFICATION_ROUTES: AdminRoute[] = [
  route(
    'POST /verify',
    'Says whether enough requests match a pattern, or why not.',
    { takes: 'verification', gives: 'verdict' },
    verify,
  ),
  route(
    'POST /verify/no-unmatched-requests',
    'Says whether every request was answered.',
    { gives: 'verdict' },
    ({ scope }) => jsonReply(verifyNoMisses(scope)),
  ),
  route(
    'POST /verify/all-stubs-used',
    'Says whether every stub has answered.',
    {
      query: { addedOnly: 'With true, stubs that people wrote into files do not count.' },
      gives: 'verdict',
    },
    ({ scope, request }) => jsonReply(verifyAllUsed(scope, switchParameter(request, 'addedOnly'))),
  ),
  route(
    'POST /requests/take',
    'Gives the oldest request that matches a pattern and was not taken before. It stays in the journal.',
    {
      query: { timeout: 'How many milliseconds to wait for one.' },
      takes: 'request',
      gives: 'taken',
    },
    take,
  ),
];
