import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { redisFor } from '../support/fleet.js';
import { sampleFolder, serve, stub } from '../support/mockctl.js';
import { PROJECT } from '../support/process.js';

test("the compose file's variables give replicas that act as one, and write nothing", async (context) => {
  const { mock, redis } = parse(
    readFileSync(join(PROJECT, 'deploy/compose.yaml'), 'utf8'),
  ).services;
  const { url } = await redisFor(context, redis.command.slice(1));
  const env = {
    ...mock.environment,
    MOCKCTL_REDIS: mock.environment.MOCKCTL_REDIS.replace('redis://redis:6379', url),
  };
  const dir = sampleFolder();
  const files = sampleFolder().list();
  const all = await Promise.all(
    Array.from({ length: mock.deploy.replicas }, () => serve(dir, [], { env })),
  );
  await all[0].add(stub('/added', 'added', { persistent: true }));
  await all[1].admin('POST', '/reset');
  expect(await Promise.all(all.map((each) => each.answer('/added')))).toEqual([
    'added',
    'added',
    'added',
  ]);
  expect([dir.list(), all.map(({ stderr }) => stderr).join('')]).toEqual([files, '']);
});
