// The stubs that are measured. Each workload has the call that asks for the stub in its middle, and
// what that must give.
const JSON_TYPE = { 'Content-Type': 'application/json' };

const range = (count, make) => Array.from({ length: count }, (_, n) => make(n));
const answering = (request, n) => ({
  request,
  response: { headers: JSON_TYPE, jsonBody: { id: n } },
});

/** A third each of exact URLs, path templates and regexes. The one that is asked for is a regex. */
export function mixed(count) {
  const native = [
    (n) => ({ url: `/items/${n}` }),
    (n) => ({ urlPathTemplate: `/items/${n}/{part}` }),
    (n) => ({ urlPathPattern: `/items/${n}/[a-z]+` }),
  ];
  const mockServer = [
    (n) => ({ path: `/items/${n}` }),
    (n) => ({ path: `/items/${n}/{part}`, pathParameters: { part: ['[^/]+'] } }),
    (n) => ({ path: `/items/${n}/[a-z]+` }),
  ];
  const middle = count / 2 - ((count / 2) % 3) + 2;
  return {
    stubs: range(count, (n) => answering({ method: 'GET', ...native[n % 3](n) }, n)),
    expectations: range(count, (n) => ({
      httpRequest: { method: 'GET', ...mockServer[n % 3](n) },
      httpResponse: { headers: JSON_TYPE, body: JSON.stringify({ id: n }) },
    })),
    call: { url: `/items/${middle}/x`, gives: `{"id":${middle}}` },
    miss: { url: `/items/${middle}/X1`, status: 404, gives: `/items/${middle}/[a-z]+` },
  };
}

/** It reads the path, the query and a header. */
export const TEMPLATE = {
  stub: {
    request: { method: 'GET', urlPathTemplate: '/hello/{name}' },
    response: {
      headers: JSON_TYPE,
      body: '{"name":"{{request.path.name}}","page":"{{request.query.page}}","by":"{{request.headers.x-by}}"}',
      transformers: ['response-template'],
    },
  },
  expectation: {
    httpRequest: { method: 'GET', path: '/hello/{name}', pathParameters: { name: ['[^/]+'] } },
    httpResponseTemplate: {
      templateType: 'MUSTACHE',
      template: JSON.stringify({
        headers: JSON_TYPE,
        body: '{"name":"{{request.pathParameters.name.0}}","page":"{{request.queryStringParameters.page.0}}","by":"{{request.headers.x-by.0}}"}',
      }),
    },
  },
  call: {
    url: '/hello/ann?page=2',
    headers: { 'x-by': 'wrk' },
    gives: '{"name":"ann","page":"2","by":"wrk"}',
  },
};

const onOnePath = (method, fields) => ({ method, urlPath: '/search', ...fields });

const SHAPES = {
  'a query value': [
    (n) => onOnePath('GET', { queryParameters: { q: { equalTo: `v${n}` } } }),
    (n) => ({ url: `/search?q=v${n}` }),
  ],
  'a header': [
    (n) =>
      onOnePath('GET', {
        headers: { Accept: { equalTo: 'text/json' }, 'X-Tenant': { equalTo: `v${n}` } },
      }),
    (n) => ({ url: '/search', headers: { Accept: 'text/json', 'X-Tenant': `v${n}` } }),
  ],
  'a JSON field, by equalToJson': [
    (n) =>
      onOnePath('POST', { bodyPatterns: [{ equalToJson: { kind: 'book', order: { id: n } } }] }),
    (n) => ({ url: '/search', body: `{"kind":"book","order":{"id":${n}}}` }),
  ],
  'a JSON field, by matchesJsonPath': [
    (n) =>
      onOnePath('POST', {
        bodyPatterns: [{ matchesJsonPath: { expression: '$.order.id', equalTo: String(n) } }],
      }),
    (n) => ({ url: '/search', body: `{"kind":"book","order":{"id":${n}}}` }),
  ],
  'a JSON field, by a filter': [
    (n) =>
      onOnePath('POST', { bodyPatterns: [{ matchesJsonPath: `$[?(@.order.id == 'v${n}')]` }] }),
    (n) => ({ url: '/search', body: `{"kind":"book","order":{"id":"v${n}"}}` }),
  ],
  "a regex path's start": [
    (n) => ({ method: 'GET', urlPathPattern: `/files/v${n}/.+\\.json` }),
    (n) => ({ url: `/files/v${n}/a.json` }),
  ],
};

/** By what its stubs differ in. */
export function alike(count) {
  return Object.entries(SHAPES).map(([name, [pattern, callFor]]) => ({
    name,
    stubs: range(count, (n) => answering(pattern(n), n)),
    call: { ...callFor(count / 2), gives: `{"id":${count / 2}}` },
  }));
}
