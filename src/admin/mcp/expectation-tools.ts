// MockServer's tools that change the server, with their names, arguments and results.
import { printJson } from '../../base/json-print.js';
import { jsonObject, membersOf, type JsonObject, type JsonValue } from '../../base/json.js';
import { Site } from '../../base/site.js';
import { json } from '../../dialects/translation.js';
import type { Stub } from '../../model/stub.js';
import { isExpectation } from '../mockserver/call.js';
import { clear, CLEAR_TYPES, upsert, upsertFromOpenApi } from '../mockserver/expectations.js';
import {
  choice,
  document,
  flag,
  integer,
  text,
  textOrJson,
  tool,
  type Schema,
  type Tool,
} from './tool.js';

export interface Filter {
  method?: string;
  path?: string;
}

export const FILTER: Record<keyof Filter, Schema> = {
  method: text('Only this HTTP method.'),
  path: text('Only this path, without a query. It may be a regex.'),
};

export const filterOf = ({ method, path }: Filter): JsonObject => json({ method, path });

const PATH = text('The path to match, without a query. It may be a regex, such as /orders/.*');

function timeToLiveOf(duration: string | undefined): JsonObject | undefined {
  if (duration === undefined) return undefined;
  const [, amount, unit] =
    /^\s*(\d+)\s*(MILLISECOND|SECOND|MINUTE|HOUR|DAY)S?\s*$/.exec(duration.toUpperCase()) ?? [];
  if (amount) return json({ timeUnit: `${unit}S`, timeToLive: Number(amount) });
  const fix =
    'Write a number and MILLISECONDS, SECONDS, MINUTES, HOURS or DAYS, such as "60 SECONDS".';
  return Site.detached().at('timeToLive').fail('bad-value', `cannot be "${duration}".`, fix);
}

interface Response {
  statusCode?: number;
  responseBody?: JsonValue;
  responseHeaders?: JsonObject;
}

function responseOf({
  statusCode = 200,
  responseBody: body,
  responseHeaders,
}: Response): JsonObject {
  const headers = membersOf(responseHeaders).map(([name, values]): [string, JsonValue] => [
    name,
    [values].flat(),
  ]);
  const isJson = body !== undefined && typeof body !== 'string';
  if (isJson && !headers.some(([name]) => /^content-type$/i.test(name))) {
    headers.push(['Content-Type', ['application/json']]);
  }
  return json({
    statusCode,
    headers: headers.length ? jsonObject(headers) : undefined,
    body: isJson ? printJson(body) : body,
  });
}

const createdResult = ([stub]: Stub[]): object => ({
  status: 'created',
  count: 1,
  id: stub?.id,
  file: stub?.location?.file,
});
const createdAllResult = (stubs: Stub[]): object => ({
  status: 'created',
  count: stubs.length,
  ids: stubs.map(({ id }) => id),
});

export const EXPECTATION_TOOLS: Record<string, Tool> = {
  create_expectation: tool<Filter & Response & { times?: number; timeToLive?: string }>({
    title: 'Create an expectation',
    description:
      'Answers a method and a path with a fixed response, until a reset. Of equal expectations the oldest wins. For other conditions, templates or faults, use add_stub.',
    effect: 'adds',
    takes: {
      method: text('The HTTP method to match, such as GET.'),
      path: PATH,
      statusCode: integer(100, 599, 'The default is 200.'),
      responseBody: textOrJson(
        'Text is sent as it is. An object or a list is sent as application/json.',
      ),
      responseHeaders: {
        type: 'object',
        additionalProperties: {
          anyOf: [
            { type: 'string' },
            { type: 'integer' },
            { type: 'array', items: { type: 'string' } },
          ],
        },
        description: 'By name. A list repeats the header.',
      },
      times: integer(1, undefined, 'How many requests it answers. The default is no limit.'),
      timeToLive: text('How long it lasts, such as "60 SECONDS".'),
    },
    required: ['method', 'path'],
    refused: { chaos: 'Use add_stub, with "responses" in random order, a "fault" or a delay.' },
    async run(args, { scope }) {
      const expectation = json({
        httpRequest: filterOf(args),
        httpResponse: responseOf(args),
        times: args.times && { remainingTimes: args.times },
        timeToLive: timeToLiveOf(args.timeToLive),
      });
      return createdResult(await upsert(expectation, scope));
    },
  }),

  create_forward_expectation: tool<{ path: string; host: string; port?: number; scheme?: string }>({
    title: 'Forward a path',
    description: 'Passes the requests for a path on to another server, until a reset.',
    effect: 'adds',
    reachesOut: true,
    takes: {
      path: PATH,
      host: text('The name or address of that server, without a scheme or a port.'),
      port: integer(1, 65535, 'The default is 443.'),
      scheme: choice(['HTTP', 'HTTPS'], 'The default is HTTPS.'),
    },
    required: ['path', 'host'],
    async run({ path, host, port = 443, scheme = 'HTTPS' }, { scope }) {
      const stubs = await upsert(
        json({ httpRequest: { path }, httpForward: { host, port, scheme } }),
        scope,
      );
      return {
        ...createdResult(stubs),
        forwardHost: host,
        forwardPort: port,
        forwardScheme: scheme,
      };
    },
  }),

  create_expectation_from_openapi: tool<{
    specUrlOrPayload: JsonValue;
    operationsAndResponses?: JsonObject;
    contextPathPrefix?: string;
  }>({
    title: 'Create expectations from OpenAPI',
    description:
      'Answers the operations of an OpenAPI description with its examples, or with values made from its schemas.',
    effect: 'adds',
    takes: {
      specUrlOrPayload: {
        anyOf: [{ type: 'string' }, { type: 'object' }],
        description:
          'The description in JSON or YAML, or the name of a file in __files. A URL is not fetched.',
      },
      operationsAndResponses: document(
        'Only these operations: by operationId, the status to answer with, such as "200".',
      ),
      contextPathPrefix: text('It comes before each path, such as /api.'),
    },
    required: ['specUrlOrPayload'],
    run: (args, { scope }) => upsertFromOpenApi(json(args), scope).then(createdAllResult),
  }),

  raw_expectation: tool<{ expectation: JsonObject }>({
    title: 'Create an expectation from JSON',
    description: "Adds an expectation in MockServer's format, or replaces the one with its id.",
    effect: 'removes',
    reachesOut: true,
    takes: {
      expectation: document(
        'Such as {"httpRequest": {"path": "/a"}, "httpResponse": {"statusCode": 204}}.',
      ),
    },
    required: ['expectation'],
    run: ({ expectation }, { scope }) =>
      upsert(expectation, scope, ['expectation']).then(createdAllResult),
  }),

  clear_expectations: tool<Filter & { type?: (typeof CLEAR_TYPES)[number] }>({
    title: 'Clear expectations and requests',
    description:
      "Removes the MockServer expectations and the recorded requests that fit, or all without a filter. Stubs in other formats stay, and a person's file never changes.",
    effect: 'removes',
    takes: {
      ...FILTER,
      type: choice(CLEAR_TYPES, 'LOG is the recorded requests. The default is ALL.'),
    },
    async run({ type = 'ALL', ...filter }, { scope }) {
      await clear(filterOf(filter), type, scope);
      return { status: 'cleared', type };
    },
  }),

  reset: tool<{ keepFileExpectations?: boolean }>({
    title: 'Reset',
    description:
      "Drops all added stubs that are not persistent, empties the recorded requests, and resets scenarios. As in MockServer, it also stops serving the MockServer expectations in files. A person's file never changes.",
    effect: 'removes',
    takes: {
      keepFileExpectations: flag('With true, all that the files say is served, as at the start.'),
    },
    async run({ keepFileExpectations }, { scope }) {
      await scope.reset();
      if (!keepFileExpectations) await scope.changes.deleteWhere(isExpectation);
      return { status: 'reset', message: 'mockctl has been reset' };
    },
  }),

  stop_server: tool<object>({
    title: 'Stop the server',
    description: 'Answers, and then ends the process. No tool can start it again.',
    effect: 'removes',
    takes: {},
    run(_args, { server }) {
      server.shutDown();
      return { status: 'stopping', message: 'mockctl is shutting down' };
    },
  }),
};
