// The files that a person wrote before the release served them.

const PEOPLE = `# No stub here has an id, so a change finds its stub by position.
- request: { method: GET, url: /people/1 }
  response: { body: Ada }
- request: { method: GET, url: /people/2 }
  response: { body: Brian }
- request: { method: GET, url: /people/3 }
  response: { body: Cleo }
- request: { method: GET, url: /people/4 }
  response: { body: Dmitri }
`;

function step(from, to, body) {
  return {
    scenarioName: 'order',
    requiredScenarioState: from,
    newScenarioState: to,
    request: { url: '/order' },
    response: { body },
  };
}

export const SEED = {
  'mockctl.yaml': `mounts:
  - { folder: billing, prefix: /billing }
  - { folder: search, host: search.localhost }
`,
  'mappings/people.yaml': PEOPLE,
  'mappings/nested/single.json': { request: { url: '/single' }, response: { body: 'single' } },
  'mappings/order.json': {
    mappings: [
      step('Started', 'packed', 'packing'),
      step('packed', 'shipped', 'shipping'),
      step('shipped', undefined, 'delivered'),
    ],
  },
  'mappings/counted.json': [
    { times: 3, request: { url: '/thrice' }, response: { body: 'still there' } },
    {
      request: { url: '/turns' },
      responses: [{ body: 'first' }, { body: 'second' }, { body: 'third' }],
    },
  ],
  'mappings/expectations.json': [
    { httpRequest: { path: '/written/mockserver' }, httpResponse: { body: 'an expectation' } },
  ],
  'mappings/net.json': { Request: { Path: '/written/net' }, Response: { Body: 'a mapping' } },
  'db.json': {
    posts: [
      { id: 1, title: 'Kept' },
      { id: 2, title: 'To change' },
      { id: 3, title: 'To delete' },
    ],
    profile: { name: 'Ada' },
  },
  'billing/mappings/total.json': { request: { url: '/total' }, response: { body: '17.00' } },
  'search/mappings/hits.json': { request: { url: '/hits' }, response: { body: 'none' } },
};
