import type { Scopes } from '../../../instance/scopes.js';
import { done, jsonReply, route, type AdminCall, type AdminRoute } from '../../shared/route.js';

const scopesOf = ({ server, scope }: AdminCall): Scopes => server.mounts.holding(scope).scopes;

export const SCOPE_ROUTES: AdminRoute[] = [
  route('GET /scopes', 'Lists the scopes, the longest idle first.', { gives: 'scopes' }, (call) =>
    jsonReply({
      scopes: Array.from(scopesOf(call).all, ([name, { usedAt }]) => ({
        name,
        idleMilliseconds: Date.now() - usedAt,
      })),
    }),
  ),
  route('DELETE /scopes/{name}', 'Ends a scope, with all that it holds.', {}, (call) =>
    done(scopesOf(call).delete(call.parameter)),
  ),
];
