// Measures the memory that open streams take, on loopback. docs/performance.md has the method.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:http';
import { connect } from 'node:http2';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { Folder } from '../test/support/folder.js';
import { launch, MOCKCTL, printedPort } from '../test/support/process.js';

const STREAMS = 5000;
const AT_ONCE = 100;
const SECONDS = 90;

const ticks = [{ jsonBody: { text: 'x'.repeat(80) }, delayMilliseconds: 1000 }];
const repeating = (urlPath, response) => ({
  request: { urlPath },
  response: { ...response, streamEnd: 'repeat' },
});
const folder = new Folder({
  'grpc/a.proto':
    'syntax = "proto3"; service S { rpc Ticks(M) returns (stream M); } message M { string text = 1; }',
  'mappings/a.json': [
    repeating('/sse', { sse: ticks }),
    repeating('/ws', { webSocket: { onOpen: ticks } }),
    repeating('/S/Ticks', { chunks: ticks }),
  ],
});

/** Each opens one stream, calls `tick` for each message, and gives what closes it. */
const CLIENTS = {
  async 'Server-sent events'(port, tick) {
    const [reply] = await once(
      get({ host: '127.0.0.1', port, path: '/sse', agent: false }),
      'response',
    );
    reply.on('data', tick);
    return () => reply.destroy();
  },
  async WebSocket(port, tick) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`).on('message', tick);
    await once(socket, 'open');
    return () => socket.terminate();
  },
  async 'gRPC, 100 to a connection'(port, tick, batch) {
    const session = (batch.session ??= connect(`http://127.0.0.1:${port}`));
    const stream = session.request({
      ':method': 'POST',
      ':path': '/S/Ticks',
      'content-type': 'application/grpc',
    });
    await once(stream.on('data', tick).end(Buffer.alloc(5)), 'response');
    return () => session.destroy();
  },
};

const megabytesOf = ({ pid }) =>
  (Number(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)])) * 1024) / 1e6;

async function measure(open) {
  const server = launch([...MOCKCTL, 'serve', folder.root, '--port', '0']);
  const closers = [];
  try {
    const port = await printedPort(server);
    const idle = megabytesOf(server.child);
    let messages = 0;
    let peak = 0;
    while (closers.length < STREAMS) {
      const batch = {};
      closers.push(
        ...(await Promise.all(
          Array.from({ length: AT_ONCE }, () => open(port, () => messages++, batch)),
        )),
      );
    }
    const before = messages;
    const began = performance.now();
    while (performance.now() - began < SECONDS * 1000) {
      peak = Math.max(peak, megabytesOf(server.child));
      await sleep(500);
    }
    return [idle, peak, ((messages - before) * 1000) / (performance.now() - began)].map(Math.round);
  } finally {
    for (const close of closers) close();
    await server.stop();
  }
}

try {
  console.log(
    `| ${STREAMS} streams | before, MB | peak, MB | messages a second |\n| --- | --- | --- | --- |`,
  );
  for (const [name, open] of Object.entries(CLIENTS)) {
    console.log(`| ${[name, ...(await measure(open))].join(' | ')} |`);
  }
} finally {
  folder.remove();
}
