// The schemas of the admin API's bodies, for its OpenAPI document. Bodies that are also parts of a
// stub come from the stub schema.
const ref = (name: string): object => ({ $ref: `#/components/schemas/${name}` });
const listOf = (items: object): object => ({ type: 'array', items });
const record = (properties: Record<string, object>, description?: string): object => ({
  type: 'object',
  description,
  properties,
});

const text = { type: 'string' };
const integer = { type: 'integer' };
const flag = { type: 'boolean' };
const object = { type: 'object' };
const texts = (...names: string[]): Record<string, object> =>
  Object.fromEntries(names.map((name) => [name, text]));
const meta = record({ total: integer });

const DROPPED = {
  droppedEntries: {
    ...integer,
    description: 'Only once the journal has dropped entries: how many.',
  },
  warning: text,
};
const JOURNAL_STATE = { requestJournalDisabled: flag, ...DROPPED };

export const API_SCHEMAS = {
  stubs: record({ mappings: listOf(ref('stub')), meta }),
  import: record({ mappings: listOf(ref('stub')), importOptions: ref('importOptions') }),
  matcher: {
    ...object,
    description: 'One operator with its options, such as {"matchesJsonPath": "$.team"}.',
  },
  loggedRequest: record({
    ...texts(
      'url',
      'absoluteUrl',
      'method',
      'scheme',
      'host',
      'clientIp',
      'protocol',
      'loggedDateString',
      'body',
      'bodyAsBase64',
    ),
    port: integer,
    loggedDate: integer,
    browserProxyRequest: flag,
    headers: ref('headers'),
    cookies: ref('headers'),
    queryParams: object,
    formParams: object,
  }),
  entry: record({
    id: text,
    request: ref('loggedRequest'),
    wasMatched: flag,
    stubMapping: ref('stub'),
    responseDefinition: ref('response'),
    response: record({
      status: integer,
      headers: ref('headers'),
      ...texts('body', 'bodyAsBase64', 'fault'),
    }),
    timing: record({
      addedDelay: integer,
      processTime: integer,
      responseSendTime: integer,
      serveTime: integer,
      totalTime: integer,
    }),
    subEvents: listOf(
      record(
        { type: text, timeOffsetNanos: integer, data: object },
        'A miss, a failure, a message, or a step of a webhook.',
      ),
    ),
  }),
  journal: record({ requests: listOf(ref('entry')), meta, ...JOURNAL_STATE }),
  count: record({ count: { ...integer, description: '-1 without a journal.' }, ...JOURNAL_STATE }),
  requests: record({ requests: listOf(ref('loggedRequest')), ...JOURNAL_STATE }),
  removed: record({ serveEvents: listOf(ref('entry')), ...DROPPED }),
  nearMisses: record({
    nearMisses: listOf(
      record({
        request: ref('loggedRequest'),
        stubMapping: ref('stub'),
        requestPattern: ref('request'),
        scenarioState: text,
        matchResult: record({ distance: { type: 'number', minimum: 0, maximum: 1 } }),
      }),
    ),
    ...DROPPED,
  }),
  scenarios: record({
    scenarios: listOf(
      record({
        ...texts('id', 'name', 'state'),
        possibleStates: listOf(text),
        mappings: listOf(ref('stub')),
      }),
    ),
  }),
  state: record({ state: text }),
  verdict: record({ passed: flag, message: text }),
  taken: record({ passed: flag, message: text, request: ref('loggedRequest') }),
  scopes: record({ scopes: listOf(record({ name: text, idleMilliseconds: integer })) }),
  connections: record({
    connections: listOf(
      record({
        ...texts('id', 'subprotocol', 'url'),
        protocol: { enum: ['webSocket', 'sse', 'chunks'] },
        stub: record({ ...texts('id', 'name', 'file'), line: integer }),
        request: ref('loggedRequest'),
      }),
    ),
  }),
  reached: record({ count: { ...integer, description: 'How many connections.' } }),
  handlerResult: record({ response: ref('response'), error: text }),
  recording: record({ mappings: listOf(ref('stub')), ids: listOf(text), ...DROPPED }),
  recordingStatus: record({ status: { enum: ['NeverStarted', 'Recording', 'Stopped'] } }),
  fileNames: listOf(text),
  currentSettings: record({ settings: ref('settings') }),
  problems: record({
    problems: listOf(
      record({
        ...texts('severity', 'code', 'file', 'path', 'pointer', 'message', 'fix'),
        line: integer,
        column: integer,
      }),
    ),
  }),
  health: record({
    ...texts('status', 'message', 'version', 'timestamp', 'files'),
    uptimeInSeconds: integer,
    replicas: integer,
  }),
  version: record({ version: text }),
  openApi: object,
  errors: record({
    errors: listOf(
      record({ code: integer, source: record({ pointer: text }), ...texts('title', 'detail') }),
    ),
  }),
};

/** The media types of the bodies that are not JSON. */
export const OTHER_BODIES = {
  bytes: 'application/octet-stream',
  page: 'text/html',
  events: 'text/event-stream',
};

export type SchemaName =
  | keyof typeof API_SCHEMAS
  | keyof typeof OTHER_BODIES
  | 'stub'
  | 'request'
  | 'event'
  | 'settings'
  | 'recordSpec'
  | 'chaos'
  | 'verification';

export function contentOf(name: SchemaName): object {
  return name === 'bytes' || name === 'page' || name === 'events'
    ? { [OTHER_BODIES[name]]: {} }
    : { 'application/json': { schema: ref(name) } };
}
