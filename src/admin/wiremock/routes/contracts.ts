import type { PactOptions } from '../../../analysis/pact-export.js';
import { done, jsonReply, queryValue, route, type AdminRoute } from '../../shared/route.js';

const PACT_QUERY = {
  consumer: 'The name of the consumer. The default is "consumer".',
  provider: 'The name of the provider. The default is "provider".',
  version: 'Of the Pact specification: 3, the default, or 4.',
};

export const CONTRACT_ROUTES: AdminRoute[] = [
  route(
    'GET /pact',
    'Gives the journal as a Pact file.',
    { query: PACT_QUERY, readsJournal: true },
    async ({ scope, request }) => {
      const name = (party: string): string => request.query.get(party)?.[0] || party;
      const read = (text: string): PactOptions['version'] | undefined =>
        ([3, 4] as const).find((each) => String(each) === text);
      const version = queryValue(request, 'version', 'Give 3 or 4.', read) ?? 3;
      const { journalAsPact } = await import('../../../analysis/pact-export.js');
      return jsonReply(
        await journalAsPact(scope, {
          consumer: name('consumer'),
          provider: name('provider'),
          version,
        }),
      );
    },
  ),
  route(
    'POST /resources/reset',
    'Returns the REST resources to their seed files.',
    {},
    ({ scope }) => done(scope.engine.state.forgetStored()),
  ),
];
