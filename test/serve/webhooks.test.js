import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { serve, stub, upstream } from '../support/mockctl.js';

const hooked = (...hooks) => ({
  'mappings/a.json': stub('/a', 'taken', {
    serveEventListeners: hooks.map((parameters) => ({ name: 'webhook', parameters })),
  }),
});
const eventsOf = async (server) => (await server.journal()).at(-1).subEvents;

test('the call and its reply are in the journal and the terminal', async () => {
  const target = await upstream(async (request, response) =>
    response.writeHead(202).end(await buffer(request)),
  );
  const hook = {
    method: '{{parameters.verb}}',
    verb: 'put',
    url: `${target.url}/done/{{originalRequest.body}}`,
    jsonBody: { id: '{{originalRequest.id}}' },
  };
  const server = await serve(hooked(hook), ['--disable-response-templating']);
  expect((await server.request('POST', '/a', { body: 'é {{x}}' })).text).toBe('taken');
  const [{ id }] = await server.journal();
  await expect
    .poll(() => eventsOf(server))
    .toMatchObject([
      {
        type: 'WEBHOOK_REQUEST',
        data: { method: 'PUT', absoluteUrl: `${target.url}/done/%C3%A9%20{{x}}` },
      },
      { type: 'WEBHOOK_RESPONSE', data: { status: 202, body: `{"id":"${id}"}` } },
    ]);
  await expect
    .poll(() => server.stdout)
    .toMatch(/webhook PUT http:\S+ 202 \d+ms mappings\/a.json:1/);
});

test('one that fails names its line, and holds up neither the reply nor the others', async () => {
  const target = await upstream((request, response) =>
    request.url === '/cut' ? response.destroy() : response.end(),
  );
  const server = await serve(
    hooked(
      { url: `${target.url}/cut` },
      { url: '{{originalRequest.query.to}}' },
      { url: target.url },
    ),
  );
  expect(await server.answer('/a')).toBe('taken');
  await expect
    .poll(async () => (await eventsOf(server)).map(({ type, data }) => data.message ?? type))
    .toEqual([
      'WEBHOOK_REQUEST',
      expect.stringMatching(
        /^mappings\/a.json:12:9 error serveEventListeners\[0\].parameters.url calls .* closed the connection/,
      ),
      expect.stringContaining('"" is not an http or https URL'),
      'WEBHOOK_REQUEST',
      'WEBHOOK_RESPONSE',
    ]);
  await expect.poll(() => server.stderr).toContain('[call-failed]');
});

test('one that calls its own stub ends', async () => {
  const server = await serve(hooked({ url: '{{originalRequest.baseUrl}}/a' }));
  await server.get('/a');
  await expect.poll(() => server.stderr).toContain('[proxy-loop]');
  expect(await server.journal()).toHaveLength(11);
});

test('one that is still delayed does not hold up the end, and is reported', async () => {
  const target = await upstream((_, response) => response.end());
  const server = await serve(
    hooked({ url: target.url, delay: { type: 'fixed', milliseconds: 3_600_000 } }),
    [],
    { spawn: true },
  );
  await server.get('/a');
  expect(await eventsOf(server)).toMatchObject([{ type: 'WEBHOOK_REQUEST' }]);
  expect(await server.stop('SIGTERM')).toBe(0);
  expect(server.stderr).toContain('The server stopped before 1 webhook had ended.');
});
