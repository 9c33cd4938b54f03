import { jsonObject, type JsonValue } from '../../../base/json.js';
import type { Reply } from '../../../model/reply.js';
import { jsonBody, jsonReply, route, type AdminCall, type AdminRoute } from '../../shared/route.js';

function set(document: JsonValue, { scope: { settings } }: AdminCall): Reply {
  settings.setChaos(document);
  return jsonReply(settings.chaos);
}

const replace = (call: AdminCall): Reply => set(jsonBody(call.request), call);
const CHAOS_BODIES = { takes: 'chaos', gives: 'chaos' } as const;

export const CHAOS_ROUTES: AdminRoute[] = [
  route(
    'GET /chaos',
    'Gives the errors and delays that are added to all stubs.',
    { gives: 'chaos' },
    ({ scope }) => jsonReply(scope.settings.chaos),
  ),
  route('PUT /chaos', 'Replaces them, until a reset.', CHAOS_BODIES, replace),
  route('POST /chaos', 'The same as PUT /chaos.', CHAOS_BODIES, replace),
  route('DELETE /chaos', 'Turns them off, until a reset.', { gives: 'chaos' }, (call) =>
    set(jsonObject(), call),
  ),
];
