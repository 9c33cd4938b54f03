import Router from '@koa/router';
import type { Exchange } from '../../model/events.js';
import { isJsonObject, scalarText, type JsonValue } from '../../model/json.js';
import { errorProblem, ProblemError } from '../../model/problem.js';
import type { Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { readDocuments } from '../../workspace/documents.js';
import type { Operations } from '../operations.js';
import { jsonReply, mappingOf } from './shapes.js';

type Handler = (request: MockRequest, parameter: string) => Reply | Promise<Reply>;

/** Read as JSON whatever the Content-Type says, since curl calls it a form. */
function jsonBody({ body }: MockRequest): JsonValue {
  return readDocuments(body?.text.replace(/^\ufeff/, '') ?? '', 'request body', [])[0]?.value ?? null;
}

function countParameter(request: MockRequest, name: string): number | undefined {
  const text = request.query.get(name)?.[0];
  if (text === undefined || /^\d+$/.test(text)) return text === undefined ? text : Number(text);
  throw new ProblemError(errorProblem('bad-request', `The parameter ${name} is "${text}".`, 'Give a whole number.'));
}

/** No body, or no state in it, means the first state. */
function requestedState(request: MockRequest): string | undefined {
  if (!request.body) return undefined;
  const body = jsonBody(request);
  const state = isJsonObject(body) ? scalarText(body.state) : undefined;
  if (state !== undefined || (isJsonObject(body) && Object.values(body).every((value) => value === null))) return state;
  throw new ProblemError(errorProblem('wrong-type', 'The body names no state.', 'Send {"state": "name"}.'));
}

async function done(change: Promise<void> | void): Promise<Reply> {
  await change;
  return jsonReply({});
}

export function adminRouter(operations: Operations, version: string): Router<Exchange> {
  const started = Date.now();
  const router = new Router<Exchange>({ prefix: '/__admin', sensitive: true });
  const route = (method: string, path: string, handler: Handler): void => {
    router.register(path, [method], async ({ state, params }) => {
      state.reply = await handler(state.request, Object.values(params)[0] ?? '');
    });
  };

  route('GET', '/mappings', (request) => {
    const { stubs } = operations;
    const offset = countParameter(request, 'offset') ?? 0;
    const page = stubs.slice(offset, offset + (countParameter(request, 'limit') ?? Infinity));
    return jsonReply({ mappings: page.map(mappingOf), meta: { total: stubs.length } });
  });
  route('POST', '/mappings', async (request) => jsonReply(mappingOf(await operations.addStub(jsonBody(request))), 201));
  route('DELETE', '/mappings', () => done(operations.deleteAllStubs()));
  route('POST', '/mappings/reset', () => done(operations.reset()));
  route('POST', '/mappings/save', () => done(operations.saveStubs()));
  route('GET', '/mappings/:id', (_, id) => jsonReply(mappingOf(operations.stub(id))));
  route('PUT', '/mappings/:id', async (request, id) =>
    jsonReply(mappingOf(await operations.editStub(id, jsonBody(request)))),
  );
  route('DELETE', '/mappings/:id', (_, id) => done(operations.deleteStub(id)));
  route('POST', '/reset', () => done(operations.reset()));

  route('GET', '/scenarios', () => {
    const scenarios = operations.scenarios.map(({ stubs, ...rest }) => ({
      id: rest.name,
      ...rest,
      mappings: stubs.map(mappingOf),
    }));
    return jsonReply({ scenarios });
  });
  route('POST', '/scenarios/reset', () => done(operations.resetScenarios()));
  route('PUT', '/scenarios/:name/state', (request, name) =>
    done(operations.setScenarioState(name, requestedState(request))),
  );

  route('GET', '/settings', () => jsonReply({ settings: operations.settings }));
  for (const method of ['POST', 'PUT']) {
    route(method, '/settings', (request) => done(operations.setSettings(jsonBody(request))));
  }

  route('GET', '/problems', () => jsonReply({ problems: operations.problems }));
  route('GET', '/health', () =>
    jsonReply({
      status: 'healthy',
      message: 'mockctl is running',
      version,
      uptimeInSeconds: Math.floor((Date.now() - started) / 1000),
      timestamp: new Date().toISOString(),
    }),
  );
  return router;
}
