// The changes that a release makes both to a folder and to Redis, and the requests that show them.
import { call, get, patch, perform, post, put, remove, WIREMOCK_NET } from './calls.js';

export function stub(url, body, rest) {
  return { request: { method: 'GET', url }, response: { body }, ...rest };
}

/** It is text, since `JSON.stringify` would respell its numbers and reorder its keys. */
const SPELT_STUB = `{"request": {"url": "/added/spelt"},
  "response": {"jsonBody": {"price": 17.00, "big": 12345678901234567890, "2": "é", "1": null}}}`;

const ADDITIONS = [
  post(
    '/__admin/mappings',
    stub('/added/native', 'native', { name: 'Native', metadata: { team: 'a' } }),
  ),
  { method: 'POST', url: '/__admin/mappings', body: SPELT_STUB },
  post('/__admin/mappings', stub('/added/twice', 'the earlier')),
  post('/__admin/mappings', stub('/added/twice', 'the later')),
  post('/__admin/mappings', stub('/added/disabled', 'never', { disabled: true })),
  post('/__admin/mappings', stub('/added/counted', 'counted', { times: 2 })),
  post('/__admin/mappings', {
    request: { urlPathTemplate: '/added/hello/{name}' },
    response: { body: 'Hello, {{request.path.name}}!', transformers: ['response-template'] },
  }),
  put('/mockserver/expectation', {
    httpRequest: {
      method: 'GET',
      path: '/added/mockserver',
      queryStringParameters: { q: ['a.*'] },
    },
    httpResponse: { statusCode: 202, headers: { 'X-From': ['MockServer'] }, body: { ok: true } },
  }),
  post(
    '/__admin/mappings',
    {
      Request: { Path: '/added/net', Methods: ['GET'] },
      Response: { StatusCode: 203, BodyAsJson: { path: '{{request.path}}' }, UseTransformer: true },
    },
    WIREMOCK_NET,
  ),
  post('/billing/__admin/mappings', stub('/added', 'under a prefix')),
  post('/__admin/mappings', stub('/added', 'under a host'), { Host: 'search.localhost' }),
];

const RESOURCE_CHANGES = [
  post('/posts', { title: 'New' }),
  patch('/posts/2', { title: 'Changed' }),
  remove('/posts/3'),
  put('/profile', { name: 'Brian' }),
];

/** The admin URL of the hand-written stub that answers `url`. */
export async function adminUrlOf(port, url) {
  const reply = await call(port, get('/__admin/mappings'));
  const { id } = reply.json.mappings.find(({ request }) => request.url === url);
  return `/__admin/mappings/${id}`;
}

export async function makeChanges(port) {
  await perform(port, [
    ...ADDITIONS,
    ...RESOURCE_CHANGES,
    put(await adminUrlOf(port, '/people/2'), stub('/people/2', 'Brian, overridden')),
  ]);
}

export const QUESTIONS = [
  get('/__admin/problems'),
  get('/__admin/mappings'),
  get('/__admin/mappings', WIREMOCK_NET),
  put('/mockserver/retrieve?type=ACTIVE_EXPECTATIONS'),
  ...[1, 2, 3, 4].map((id) => get(`/people/${id}`)),
  get('/single'),
  get('/written/mockserver'),
  get('/written/net'),
  get('/added/native'),
  get('/added/spelt'),
  get('/added/twice'),
  get('/added/disabled'),
  ...Array(3).fill(get('/added/counted')),
  get('/added/hello/world'),
  get('/added/mockserver?q=abc'),
  get('/added/mockserver?q=b'),
  get('/added/net'),
  get('/billing/total'),
  get('/billing/added'),
  get('/hits', { Host: 'search.localhost' }),
  get('/added', { Host: 'search.localhost' }),
  get('/db'),
  get('/posts/3'),
  post('/posts', { title: 'After the upgrade' }),
];

/** A reset must find all that the release stored, and drop only what is not persistent. */
export const QUESTIONS_ON_RESET = [
  post('/__admin/reset'),
  get('/__admin/mappings'),
  get('/added/native'),
  get('/people/2'),
  get('/people/3'),
  get('/db'),
];
