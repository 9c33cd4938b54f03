// Redis's keys as JSON, which any version of Redis can load. A hash is an object, and a list is an
// array.
import { Redis } from 'ioredis';

async function withClient(url, use) {
  const client = new Redis(url);
  try {
    return await use(client);
  } finally {
    client.disconnect();
  }
}

async function valueOf(client, key) {
  const type = await client.type(key);
  if (type === 'list') return client.lrange(key, 0, -1);
  if (type !== 'hash') throw new Error(`${key} is a ${type}, which cannot be stored yet.`);
  const fields = Object.entries(await client.hgetall(key));
  return Object.fromEntries(fields.sort());
}

/** Leaves out the keys that expire, which are the leases of running replicas. */
export function dumpRedis(url) {
  return withClient(url, async (client) => {
    const data = {};
    const keys = await client.keys('*');
    for (const key of keys.sort()) {
      const isLasting = (await client.pttl(key)) === -1;
      if (isLasting) data[key] = await valueOf(client, key);
    }
    return data;
  });
}

export function loadRedis(url, data) {
  return withClient(url, async (client) => {
    for (const [key, value] of Object.entries(data)) {
      if (Array.isArray(value)) await client.rpush(key, ...value);
      else await client.hset(key, value);
    }
  });
}
