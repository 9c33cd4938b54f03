// Clients for replies that take time. Each is closed when its test ends.
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

/** Reads a body as it comes. `ended` gives "ended" or "broken". */
export async function openStream({ port }, path, init) {
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const response = await fetch(`http://127.0.0.1:${port}${path}`, {
    ...init,
    signal: leaving.signal,
  });
  const stream = { response, text: '', leave: () => leaving.abort() };
  async function read() {
    for await (const piece of response.body.pipeThrough(new TextDecoderStream())) {
      stream.text += piece;
    }
  }
  stream.ended = read().then(
    () => 'ended',
    () => 'broken',
  );
  return stream;
}

/**
 * Collects text messages as strings, and binary ones as Buffers. `closed` gives the code and the
 * reason.
 */
export async function openSocket({ port }, path, protocols = [], options = {}) {
  const socket = new WebSocket(
    `${options.ca ? 'wss' : 'ws'}://127.0.0.1:${port}${path}`,
    protocols,
    options,
  );
  onTestFinished(() => socket.terminate());
  socket.messages = [];
  socket
    .on('error', () => {})
    .on('upgrade', ({ headers, socket: tcp }) => Object.assign(socket, { headers, tcp }));
  socket.on('message', (data, isBinary) => socket.messages.push(isBinary ? data : data.toString()));
  socket.closed = new Promise((done) =>
    socket.on('close', (code, reason) => done([code, reason.toString()])),
  );
  /** Waits for exactly these, and forgets them. */
  socket.gets = async (...expected) => {
    await expect.poll(() => socket.messages).toEqual(expected);
    socket.messages.length = 0;
  };
  await once(socket, 'open');
  return socket;
}

/** Asks, and then reads nothing. */
export function stalledReader({ port }, path) {
  const socket = connect(port, '127.0.0.1', () =>
    socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`),
  );
  onTestFinished(() => void socket.destroy());
  return socket.on('error', () => {}).pause();
}

export const eventsOf = ({ subEvents }) => subEvents.map(({ type, data }) => [type, data]);

/** How many messages the newest entry of the journal has, with those that were dropped. */
export async function messageCount(server) {
  const [{ subEvents = [] } = {}] = await server.journal();
  const dropped =
    /first ([\d,]+) message/.exec(subEvents[0]?.data.message ?? '')?.[1].replaceAll(',', '') ?? 0;
  return Number(dropped) + subEvents.filter(({ type }) => type.startsWith('MESSAGE')).length;
}

/** Waits until `measure` is above 0 and has stopped growing, and gives it. */
export async function plateau(measure) {
  const seen = [];
  const isLevel = async () =>
    seen.unshift(await measure()) > 3 && seen[0] > 0 && seen[0] === seen[3];
  await expect.poll(isLevel, { interval: 100 }).toBe(true);
  return seen[0];
}
