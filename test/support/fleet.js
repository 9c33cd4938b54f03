// Replicas and their Redis, until the test ends.
import { Agent } from 'node:http';
import { onTestFinished } from 'vitest';
import { send } from './http.js';
import { serve } from './mockctl.js';
import { startRedis } from './redis.js';
import { needsRedis } from './tools.js';

export async function redisFor(context, ...given) {
  needsRedis(context);
  const redis = await startRedis(...given);
  onTestFinished(() => redis.remove());
  return redis;
}

/** Each has its own folder with these files. */
export async function replicas(context, files, { count = 2, args = [], redisArgs, spawn } = {}) {
  const redis = await redisFor(context, redisArgs);
  const join = (own = files) => serve(own, ['--redis', redis.url, ...args], { spawn });
  return { redis, join, all: await Promise.all(Array.from({ length: count }, () => join())) };
}

/** Calls each port over several connections until `stop`, which gives the replies. */
export function underLoad(ports, url) {
  const agent = new Agent({ keepAlive: true });
  const replies = [];
  let isStopped = false;
  async function call(port) {
    while (!isStopped && replies.length < 200_000) {
      const { status, text, error } = await send(port, { url, agent });
      replies.push({ port, status, text, error });
      if (error) return;
    }
  }
  const calling = Promise.all(ports.flatMap((port) => Array.from({ length: 4 }, () => call(port))));
  async function stop() {
    isStopped = true;
    await calling;
    agent.destroy();
    return replies;
  }
  onTestFinished(stop);
  return { replies, stop };
}

export const countOn = async (server, url) =>
  (await server.admin('POST', '/requests/count', { url })).json.count;

/** All at once. */
export const times = (count, make) => Promise.all(Array.from({ length: count }, (_, n) => make(n)));
