import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exec, folder, serve, upstream } from '../support/mockctl.js';

test('mockserver-client creates, verifies, retrieves, clears and runs callbacks', async () => {
  const server = await serve();
  const target = await upstream(({ url }, reply) => reply.end(`real ${url}`));
  // Without this file, the client would download one before a callback.
  const { root: cwd } = folder({ 'CertificateAuthorityCertificate.pem': '' });
  const script = join(import.meta.dirname, 'mockserver-client.js');
  const { code, stdout, stderr } = await exec(
    [process.execPath, script, String(server.port), String(target.port)],
    {
      cwd,
    },
  );
  expect([code, stderr]).toEqual([0, '']);
  expect(JSON.parse(stdout.split('\n').at(-1))).toEqual({
    created: ['{"name":"a"}', 404, 'made'],
    // This client cuts off the rest of the message.
    verified: [true, true, true, 'Request not found at least once'],
    retrieved: [['/orders'], [203, 404], ['order'], 3],
    cleared: [[], 404],
    callback: ['POST 7', 'POST 7', 404],
    forwarded: ['real /there', '<real /there>'],
    reset: true,
    waiting: 1,
  });
  // A callback is never written, and goes with its client.
  await expect.poll(() => server.mappings()).toEqual([]);
  expect([server.dir.list(), server.stderr]).toEqual([[], '']);
});
