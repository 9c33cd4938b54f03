import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startTarget } from '../conformance/target.js';
import { BRIEF_JAVA, needsJava, WIREMOCK_JAR } from '../support/tools.js';
import { serve } from '../support/mockctl.js';
import { launch } from '../support/process.js';

// All of this is more than WireMock accepts, and more than its client can read.
const LOOSE_STUB = `id: my-stub
x-owner: shop
times: 5
request:
  { method: get, url: /loose, headers: { X-Count: { equalTo: 5 }, A: { startsWith: "(" } }, not: { url: /a }, note: unknown }
responses: [{ status: "200", body: 7, repeat: 2 }, { status: 500 }]`;

test("WireMock's Java client stubs, verifies, reads near misses, sets scenarios and records", async (context) => {
  needsJava(context);
  const target = await startTarget();
  onTestFinished(() => target.stop());
  const flags = ['--admin-api-basic-auth', 'ci:secret', '--max-request-journal-entries', '20'];
  const server = await serve({ 'mappings/loose.yaml': LOOSE_STUB }, flags);
  const java = launch([
    'java',
    ...BRIEF_JAVA,
    '-cp',
    WIREMOCK_JAR,
    join(import.meta.dirname, 'JavaClient.java'),
    String(server.port),
    target.url,
  ]);
  onTestFinished(() => java.stop());
  expect(await java.exited, java.stderr).toBe(0);

  const outcomes = Object.fromEntries(
    java.stdout
      .trim()
      .split('\n')
      .map((line) => line.split(/: (.*)/, 2)),
  );
  expect(outcomes).toEqual({
    'without a password': expect.stringMatching(/^NotAuthorisedException/),
    'stubs from files': '[/loose]',
    "a file's stub by id": '/loose',
    'all kinds of matcher': '200 {"id":7 }',
    schema: '204 404',
    multipart: '201',
    'edit and remove': '200 open 404',
    'an invalid stub': expect.stringMatching(/^InvalidInputException .*outside __files/),
    'an unknown id': expect.stringMatching(/^InvalidInputException .*No stub has the id/),
    import: '200 1',
    'by metadata': 'order',
    'unused stubs': '[/loose]',
    settings: '1 {a=b}',
    verify: 'done',
    'verify a wrong count': expect.stringMatching(
      /^VerificationException Expected exactly 2 requests .* but received 1/,
    ),
    'verify a near miss': expect.stringMatching(
      /^VerificationException No requests exactly matched.*\/once.*\/one\b/,
    ),
    find: 'a=1 [1] [1, 2]',
    unmatched: '[/form?q=1, /sign, /typed]',
    'near misses': '/one true 3 1',
    'serve events': 'sent [WEBHOOK_REQUEST, WEBHOOK_RESPONSE] MALFORMED_RESPONSE_CHUNK false',
    'remove events': '1 0',
    scenarios: '200 open open Started front-door',
    'an unknown state': expect.stringMatching(/^InvalidInputException .*has no state/),
    'stop while idle': expect.stringMatching(/^NotRecordingException/),
    record: 'Recording [/json/2] 200 {"id":"2","price":1.50}',
    'record with the defaults': '[/binary]',
    snapshot: '3',
    'a full journal': '20 20',
    shutdown: 'done',
  });
  expect(await server.exited).toBe(0);
  // The client hides the reply, so the terminal is where its users learn that the count was short.
  expect(server.stdout).toMatch(
    /POST \/__admin\/requests\/count 200 .*has dropped its oldest 5 requests/,
  );
}, 180_000);
