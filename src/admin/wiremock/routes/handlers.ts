import { PassThrough } from 'node:stream';
import { printJson } from '../../../base/json-print.js';
import { jsonObject, scalarText, valueAt } from '../../../base/json.js';
import type { HandlerCall } from '../../../dialects/dialect.js';
import { noSuchCall, openChannel, SETTLE_CALL } from '../../../instance/handler-channel.js';
import { callEverywhere } from '../../../instance/peer-calls.js';
import type { Reply } from '../../../model/reply.js';
import { done, jsonBody, route, type AdminCall, type AdminRoute } from '../../shared/route.js';
import { loggedRequestOf } from '../shapes.js';

function open({ scope, leaving }: AdminCall): Reply {
  const events = new PassThrough();
  const emit = (event: object): void => {
    events.write(`data: ${printJson(event)}\n\n`);
  };
  const send = (call: string, { handler, request, pathParameters }: HandlerCall): void =>
    emit({
      call,
      handler,
      request: loggedRequestOf(request),
      pathParameters: jsonObject(pathParameters),
    });
  emit({ channel: openChannel(scope, send, leaving()) });
  return {
    status: 200,
    headers: [['Content-Type', 'text/event-stream']],
    body: { length: undefined, open: () => events },
  };
}

async function answer({ scope, parameter: id, request }: AdminCall): Promise<Reply> {
  const body = jsonBody(request);
  const result = {
    id,
    error: scalarText(valueAt(body, ['error'])),
    response: printJson(valueAt(body, ['response']) ?? null),
  };
  const settled = await callEverywhere(scope, SETTLE_CALL, result);
  if (!settled.length) throw noSuchCall(id);
  return done();
}

export const HANDLER_ROUTES: AdminRoute[] = [
  route(
    'POST /handlers',
    "Opens a stream of calls to the client's functions. The library uses it.",
    { gives: 'events' },
    open,
  ),
  route('POST /handlers/{call}', 'Answers one of those calls.', { takes: 'handlerResult' }, answer),
];
