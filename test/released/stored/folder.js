// Has a release write to a folder, in each way that it can.
import { cpSync } from 'node:fs';
import { Folder } from '../../support/folder.js';
import { freePort, whenAnswering } from '../../support/process.js';
import { startUpstream } from '../../support/upstream.js';
import { answersOf } from './answers.js';
import { get, perform, post, put } from './calls.js';
import { adminUrlOf, makeChanges, QUESTIONS, QUESTIONS_ON_RESET, stub } from './changes.js';
import { SEED } from './seed.js';

const IMAGE = Buffer.from('89504e470d0a1a0a00ff00fe', 'hex');

/**
 * The service that is recorded. Its status changes with each call, so that repeats become a
 * sequence.
 */
function startService() {
  let calls = 0;
  return startUpstream((request, response) => {
    const reply = (type, body) => response.writeHead(200, { 'Content-Type': type }).end(body);
    response.sendDate = false;
    if (request.url.endsWith('/image')) reply('image/png', IMAGE);
    else if (request.url.endsWith('/status')) reply('text/plain', `call ${++calls}`);
    else if (request.url.endsWith('/latin')) {
      reply('text/plain; charset=ISO-8859-1', Buffer.from('café', 'latin1'));
    } else reply('application/json', '{"orders":[{"id":7,"total":17.50}]}');
  });
}

function serviceCalls(prefix) {
  return [
    get(`${prefix}/orders?page=1&api_key=k3y`),
    post(`${prefix}/orders`, { quantity: 2 }),
    get(`${prefix}/image`),
    get(`${prefix}/latin`),
    get(`${prefix}/status`),
    get(`${prefix}/status`),
  ];
}

async function record(product, folder, service, format) {
  const port = await freePort();
  const args = ['record', '--port', String(port), '--target', service.url, '--format', format];
  const running = product.launch(args, { cwd: folder.root });
  try {
    await whenAnswering(running, port, '/__admin/health');
    await perform(port, serviceCalls(`/recorded-${format}`));
  } finally {
    await running.stop('SIGTERM');
  }
}

async function changeFiles(port, service) {
  await perform(port, [
    post('/__admin/recordings/start', {
      targetBaseUrl: service.url,
      extractBodyCriteria: { textSizeThreshold: '20', binarySizeThreshold: '0' },
    }),
    ...serviceCalls('/recorder'),
    post('/__admin/recordings/stop'),
    { method: 'PUT', url: '/__admin/files/notes/uploaded.txt', body: 'uploaded\r\n' },
    post('/__admin/mappings', {
      persistent: true,
      request: { url: '/persistent' },
      response: { bodyFileName: 'notes/uploaded.txt' },
    }),
    put(
      await adminUrlOf(port, '/people/4'),
      stub('/people/4', 'Dmitri, edited', { persistent: true }),
    ),
  ]);
  await makeChanges(port);
}

const FOLDER_QUESTIONS = [
  ...QUESTIONS,
  ...serviceCalls('/recorded-yaml'),
  get('/recorded-yaml/orders?page=1&api_key=another'),
  ...serviceCalls('/recorded-json'),
  ...serviceCalls('/recorder'),
  get('/__admin/files'),
  get('/persistent'),
  ...QUESTIONS_ON_RESET,
  get('/persistent'),
];

export async function pinFolder(product, release) {
  const folder = new Folder(SEED);
  const service = await startService();
  try {
    await record(product, folder, service, 'yaml');
    await record(product, folder, service, 'json');
    await product.serving({ cwd: folder.root }, (port) => changeFiles(port, service));
    cpSync(folder.root, release.path('folder'), { recursive: true });
  } finally {
    await service.stop();
    folder.remove();
  }
  release.writeJson(
    'folder-answers.json',
    await answersFromFolder(product, release, FOLDER_QUESTIONS),
  );
}

export function answersFromFolder(product, release, requests) {
  return answersOf(product, release.path('folder'), [], requests);
}
