import { expect, test } from 'vitest';
import { exampleFolder, runIn, serve, serveStubs } from '../support/mockctl.js';

const matching = (graphql, body = 'yes') => ({
  request: { urlPath: '/graphql', graphql },
  response: { body },
});
const post = (server, json) => server.request('POST', '/graphql', { json });

/** The statuses of these requests. */
async function statuses(graphql, requests) {
  const server = await serveStubs([matching(graphql)]);
  return Promise.all(requests.map(async (json) => (await post(server, json)).status));
}

const QUERY = `query Q($a: Int = 1, $b: [ID!]) {
  user(id: $a, where: {x: 1, y: ["p", "q"]}) { id name @include(if: true) ...F ... on Admin { level rank } }
}
fragment F on User { born mail }`;

test('a query is equal apart from layout, comments and order', async () => {
  const equal = [
    QUERY,
    'fragment F on User{mail,born} fragment Unused on A{a} # note\nquery Q($b:[ID!],$a:Int=1){user(where:{y:["""p""","\\u0071"],x:1},id:$a){...on Admin{rank level}...F name@include(if:true) id:id id}}',
  ];
  const changes = [
    ['id name', 'name'],
    ['id name', 'id extra name'],
    ['id name', 'key: id name'],
    ['"p", "q"', '"q", "p"'],
    ['"p"', '"p "'],
    ['x: 1', 'x: "1"'],
    ['if: true', 'if: false'],
    ['born', 'died'],
    ['Admin', 'Guest'],
    ['= 1', '= 2'],
    ['ID!', 'ID'],
    ['query', 'mutation'],
    ['query Q', 'query R'],
    ['}', ''],
  ];
  const queries = [...equal, ...changes.map(([from, to]) => QUERY.replace(from, to))];
  expect(
    await statuses(
      { query: QUERY },
      queries.map((query) => ({ query })),
    ),
  ).toEqual([200, 200, ...changes.map(() => 404)]);
  expect(await statuses({ query: '{a}' }, [{ query: 'query { a }' }])).toEqual([200]);
});

test('the operation is the one that the request names, or the only one of its query', async () => {
  const two = 'query A {a} query B {b}';
  const requests = [
    { query: 'query A {a}' },
    { query: 'query A {a}', operationName: null },
    { query: two, operationName: 'A' },
    { operationName: 'A' },
    { query: two, operationName: 'B' },
    { query: two },
    { query: '{A}' },
  ];
  expect(await statuses({ operationName: 'A' }, requests)).toEqual([
    200, 200, 200, 200, 404, 404, 404,
  ]);
  expect(await statuses({ query: 'query A {a}' }, requests)).toEqual([
    200, 200, 200, 404, 404, 404, 404,
  ]);
  expect(await statuses({ operationName: { matches: '[B-Z]' } }, requests)).toEqual([
    404, 404, 404, 404, 200, 404, 404,
  ]);
});

test('named variables must be equal, and a JSON matcher sees them all', async () => {
  const given = [
    { id: 1, where: { contains: 'a' } },
    { where: { contains: 'a' }, id: 1, more: 2 },
    '{"id":1,"where":{"contains":"a"}}',
    { id: '1', where: { contains: 'a' } },
    { id: 1, where: { contains: 'a', b: 1 } },
    { id: 1 },
    null,
  ];
  const requests = given.map((variables) => ({ query: '{a}', variables }));
  expect(await statuses({ variables: given[0] }, requests)).toEqual([
    200, 200, 200, 404, 404, 404, 404,
  ]);
  expect(await statuses({ variables: { equalToJson: given[0] } }, requests)).toEqual([
    200, 404, 200, 404, 404, 404, 404,
  ]);
  expect(await statuses({ variables: { id: '${json-unit.any-string}' } }, requests)).toEqual([
    404, 404, 404, 200, 404, 404, 404,
  ]);
});

test('the example answers over POST and GET, and can be verified', async () => {
  const server = await serve(exampleFolder('graphql'));
  const query = 'query Book($id:ID!){book(id:$id){title id}}';
  const get = (id) =>
    server.get(`/graphql?${new URLSearchParams({ query, variables: JSON.stringify({ id }) })}`);
  const bare = { body: query, headers: { 'Content-Type': 'application/graphql' } };
  const replies = [
    await post(server, { query, variables: { id: '1' } }),
    await get('1'),
    await get('2'),
    await server.request('POST', '/graphql', bare),
  ];
  expect(replies.map(({ json }) => json.data.book?.title)).toEqual([
    'Middlemarch',
    'Middlemarch',
    undefined,
    undefined,
  ]);
  expect(
    (await server.admin('POST', '/requests/count', { graphql: { variables: { id: '1' } } })).json
      .count,
  ).toBe(2);
});

test.each([
  [
    { query: 'query U {user {id __typename}}' },
    /GraphQL query U > user\n +expected +name\n +actual +__typename\n +Some clients add/,
  ],
  [
    { query: 'query U {user {id name}}', variables: { id: 2 } },
    /GraphQL variables \$\.id\n +expected +1\n +actual +2/,
  ],
  [
    { query: 'query U {user {', operationName: 'U' },
    /actual +not valid GraphQL: Expected Name, found <EOF>/,
  ],
  [
    { query: `query U ${'{a'.repeat(20_000)}`, operationName: 'U' },
    /not valid GraphQL: it is nested too deeply/,
  ],
  [[{ query: '{a}' }], /actual +a batch of operations/],
])('miss %# is explained', async (json, expected) => {
  const server = await serveStubs([
    matching({ operationName: 'U', query: 'query U {user {id name}}', variables: { id: 1 } }),
    matching({ operationName: 'Other' }),
  ]);
  const { status, text } = await post(server, json);
  expect([status, text]).toEqual([404, expect.stringMatching(expected)]);
});

test('check reports a query that is not valid, and a stub that another hides', async () => {
  const stubs = [
    matching({ query: '{a(}' }),
    matching({ operationName: 'A', variables: { id: 1 } }),
    matching({ operationName: 'A' }),
  ];
  const { stdout, code } = await runIn({ 'mappings/a.json': stubs }, ['check']);
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(
      /request\.graphql\.query is not valid GraphQL: .* \(at character 4\)[^]*\[hidden-stub\]/,
    ),
  ]);
});
