// Has a release write to Redis, in each way that it can.
import { cpSync } from 'node:fs';
import { Folder } from '../../support/folder.js';
import { startRedis } from '../../support/redis.js';
import { answersOf } from './answers.js';
import { call, get, perform, post, put, remove } from './calls.js';
import { adminUrlOf, makeChanges, QUESTIONS, QUESTIONS_ON_RESET, stub } from './changes.js';
import { dumpRedis, loadRedis } from './redis-data.js';
import { SEED } from './seed.js';

const SCOPE = '/__scope/test-7';
const FAILING_SCOPE = '/__scope/failing';

async function changeState(port) {
  await makeChanges(port);
  await perform(port, [
    remove(await adminUrlOf(port, '/people/3')),
    get('/order'),
    get('/thrice'),
    get('/thrice'),
    get('/turns'),
    get('/added/counted'),
    get('/added/hello/journal'),
    get('/people/2', { 'X-Trace': 'abc' }),
    post(`${SCOPE}/__admin/mappings`, stub('/me', 'seven')),
    get(`${SCOPE}/order`),
    get(`${SCOPE}/order`),
    remove(`${SCOPE}/posts/1`),
    put(`${FAILING_SCOPE}/__admin/chaos`, { errorRate: 1, errorStatus: 503 }),
    put('/__admin/settings', { fixedDelay: 1, extended: { team: 'a' } }),
    put('/__admin/chaos', { minDelay: 1, maxDelay: 2 }),
  ]);
  await call(port, post('/missed?by=far', { quantity: 2 }));
}

/** The journals come first, while they hold only the release's requests. */
const REDIS_QUESTIONS = [
  get('/__admin/requests'),
  get(`${SCOPE}/__admin/requests`),
  post('/__admin/requests/count', { url: '/thrice' }),
  get('/__admin/requests/unmatched'),
  get('/__admin/mappings/unmatched'),
  get('/__admin/settings'),
  get('/__admin/chaos'),
  get('/__admin/scenarios'),
  ...Array(2).fill(get('/order')),
  ...Array(2).fill(get('/thrice')),
  ...Array(2).fill(get('/turns')),
  post('/__admin/requests/count', { url: '/thrice' }),
  get(`${SCOPE}/me`),
  get('/me'),
  get(`${SCOPE}/order`),
  get(`${SCOPE}/posts`),
  get(`${FAILING_SCOPE}/single`),
  ...QUESTIONS,
  ...QUESTIONS_ON_RESET,
  get('/order'),
  get('/thrice'),
  get(`${SCOPE}/me`),
];

export async function pinRedis(product, release) {
  const folder = new Folder(SEED);
  const redis = await startRedis();
  try {
    await product.serving({ cwd: folder.root, args: ['--redis', redis.url] }, changeState);
    cpSync(folder.root, release.path('redis-folder'), { recursive: true });
    release.writeJson('redis.json', await dumpRedis(redis.url));
  } finally {
    await redis.remove();
    folder.remove();
  }
  release.writeJson(
    'redis-answers.json',
    await answersFromRedis(product, release, REDIS_QUESTIONS),
  );
}

export async function answersFromRedis(product, release, requests) {
  const redis = await startRedis();
  try {
    await loadRedis(redis.url, release.readJson('redis.json'));
    return await answersOf(product, release.path('redis-folder'), ['--redis', redis.url], requests);
  } finally {
    await redis.remove();
  }
}
