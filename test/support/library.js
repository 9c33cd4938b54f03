import * as mockctl from 'mockctl';
import { onTestFinished } from 'vitest';

const closedAtTheEnd =
  (open) =>
  async (...args) => {
    const mock = await open(...args);
    onTestFinished(() => mock.close());
    return mock;
  };

export const startServer = closedAtTheEnd(mockctl.startServer);
export const connect = closedAtTheEnd(mockctl.connect);

/** The body of a success, or else the status. */
export async function answer(url, init) {
  const reply = await fetch(url, init);
  const text = await reply.text();
  return reply.ok ? text : reply.status;
}
