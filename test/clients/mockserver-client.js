// Uses the package as its users do, and prints what came of each step. It keeps its WebSockets
// open, so it is a process.
import { mockServerClient } from 'mockserver-client';

const [port, upstreamPort] = process.argv.slice(2).map(Number);
const client = mockServerClient('127.0.0.1', port);

async function ask(path, init) {
  const reply = await fetch(`http://127.0.0.1:${port}${path}`, init);
  return reply.ok ? reply.text() : reply.status;
}

const passes = (verification) => Promise.resolve(verification).then(() => true, String);
const outcomes = {};

await client.mockSimpleResponse('/simple', { name: 'a' }, 203);
await client.mockAnyResponse({
  id: 'order',
  httpRequest: { method: 'POST', path: '/orders' },
  httpResponse: { body: 'made' },
});
outcomes.created = [
  await ask('/simple'),
  await ask('/simple'),
  await ask('/orders', { method: 'POST', body: 'x' }),
];
outcomes.verified = [
  await passes(client.verify({ path: '/simple' }, 2, 2)),
  await passes(client.verifyById({ id: 'order' }, 1, 1)),
  await passes(client.verifySequence({ path: '/simple' }, { path: '/orders' })),
  await passes(client.verify({ path: '/order' }, 1)),
];
outcomes.retrieved = [
  (await client.retrieveRecordedRequests({ method: 'POST' })).map(({ path }) => path),
  (await client.retrieveRecordedRequestsAndResponses('/simple')).map(
    ({ httpResponse }) => httpResponse.statusCode,
  ),
  (await client.retrieveActiveExpectations({})).map(({ id }) => id),
  (await client.retrieveLogMessages({})).length,
];
await client.clear('/orders');
outcomes.cleared = [
  await client.retrieveRecordedRequests('/orders'),
  await ask('/orders', { method: 'POST' }),
];

await client.mockWithCallback(
  { path: '/call' },
  ({ method, body }) => ({ body: `${method} ${body.json.n}` }),
  2,
);
const post = { method: 'POST', body: '{"n":7}', headers: { 'Content-Type': 'application/json' } };
outcomes.callback = [await ask('/call', post), await ask('/call', post), await ask('/call', post)];

const toUpstream = () => ({ path: '/there', headers: { Host: [`127.0.0.1:${upstreamPort}`] } });
await client.mockWithForwardCallback({ path: '/pass' }, toUpstream);
await client.mockWithForwardAndResponseCallback({ path: '/both' }, toUpstream, (_, { body }) => ({
  body: `<${body}>`,
}));
outcomes.forwarded = [await ask('/pass'), await ask('/both')];

await client.reset();
outcomes.reset = await passes(client.verifyZeroInteractions());
await client.mockWithCallback({ path: '/left' }, () => ({}), { unlimited: true });
outcomes.waiting = (await client.retrieveActiveExpectations({})).length;
process.stdout.write(`\n${JSON.stringify(outcomes)}`, () => process.exit());
