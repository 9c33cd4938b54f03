import { describe, expect, test } from 'vitest';
import { PROJECT } from '../support/process.js';
import { needsRedis } from '../support/tools.js';
import { Product } from './product.js';
import { Release } from './release.js';
import { answersFromFolder } from './stored/folder.js';
import { answersFromRedis } from './stored/redis.js';

const today = new Product(PROJECT);

/**
 * An answer may have more headers and fields than the release's, but none may differ or be gone.
 */
async function expectSameAnswers(release, file, answersFrom) {
  const released = release.readJson(file);
  const requests = released.map(({ request }) => request);
  const current = await answersFrom(today, release, requests);
  for (const [at, { request, answer }] of released.entries()) {
    const label = `request ${at + 1} of ${file}, ${request.method} ${request.url}`;
    expect.soft(current[at].answer, label).toMatchObject(answer);
  }
}

describe.each(Release.all())('what release $version wrote', (release) => {
  test('to a folder gives the same answers', async () => {
    await expectSameAnswers(release, 'folder-answers.json', answersFromFolder);
  });

  test('to Redis gives the same answers', async (context) => {
    needsRedis(context);
    await expectSameAnswers(release, 'redis-answers.json', answersFromRedis);
  });
});
