import { renameSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { folder, serve, stub, watcherCaughtUp } from '../support/mockctl.js';

const yaml = (url, body) => `request:\n  url: ${url}\nresponse:\n  body: ${body}\n`;

/** Asks for `url` over and over while `work` runs, and gives the different answers. */
async function answersDuring(server, url, work) {
  const seen = new Set([await server.answer(url)]);
  let isDone = false;
  const working = work().finally(() => (isDone = true));
  while (!isDone) seen.add(await server.answer(url));
  await working;
  return [...seen.add(await server.answer(url))];
}

/** A server in this process could not look at the disk between two of the test's writes. */
const SEES_HALF_DONE_WRITES = { spawn: true };

/** Lays out a volume as Kubernetes does, or swaps it to a new version. */
function publishConfigMap(dir, mount, version, files) {
  for (const [name, content] of Object.entries(files)) {
    dir.write(`${mount}/..v${version}/${name}`, content);
  }
  symlinkSync(`..v${version}`, dir.path(`${mount}/..data_tmp`));
  renameSync(dir.path(`${mount}/..data_tmp`), dir.path(`${mount}/..data`));
  for (const name of new Set(Object.keys(files).map((path) => path.split('/')[0]))) {
    try {
      symlinkSync(`..data/${name}`, dir.path(`${mount}/${name}`));
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
  }
  dir.remove(`${mount}/..v${version - 1}`);
}

describe.each([
  ['events', []],
  ['--poll', ['--poll', '--poll-interval', '30']],
])('with %s', (_, args) => {
  async function watching(files, options) {
    const server = await serve(files, args, options);
    await watcherCaughtUp(server);
    return Object.assign(server, {
      becomes: (url, answer) => expect.poll(() => server.answer(url)).toBe(answer),
      move: (from, to) => renameSync(server.dir.path(from), server.dir.path(to)),
    });
  }

  test('files are added, changed, renamed and deleted', async () => {
    const server = await watching({ 'mappings/': '' });
    server.dir.write('mappings/a.yaml', yaml('/a', 'one'));
    await server.becomes('/a', 'one');
    server.dir.write('mappings/a.yaml', yaml('/a', 'two'));
    await server.becomes('/a', 'two');
    const during = await answersDuring(server, '/a', async () => {
      server.move('mappings/a.yaml', 'mappings/b.yaml');
      await expect.poll(() => server.stdout).toContain('removed mappings/a.yaml');
    });
    expect(during).toEqual(['two']);
    server.move('mappings/b.yaml', 'mappings/b.yaml.off');
    await server.becomes('/a', 404);
  });

  test('folders are added, renamed and deleted', async () => {
    const server = await watching({ 'mappings/': '', 'staging/deep/a.json': stub('/a', 'A') });
    server.move('staging', 'mappings/one');
    await server.becomes('/a', 'A');
    server.move('mappings/one', 'mappings/two');
    server.dir.write('mappings/two/deep/a.json', stub('/a', 'moved'));
    await server.becomes('/a', 'moved');
    await expect.poll(() => server.mappings()).toHaveLength(1);
    server.dir.remove('mappings/two');
    await server.becomes('/a', 404);
  });

  test('the mappings folder is removed and made again', async () => {
    const server = await watching({ 'mappings/a.json': stub('/a', 'A') });
    server.dir.remove('mappings');
    await server.becomes('/a', 404);
    server.dir.write('mappings/b.json', stub('/b', 'B'));
    await server.becomes('/b', 'B');
    server.dir.write('mappings/b.json', stub('/b', 'again'));
    await server.becomes('/b', 'again');
  });

  test('no request is dropped while editors save in their various ways', async () => {
    const name = 'mappings/a.yaml';
    const server = await watching({ [name]: yaml('/a', 'v0') }, SEES_HALF_DONE_WRITES);
    const saves = [
      (text) => (server.dir.write(`${name}.tmp`, text), server.move(`${name}.tmp`, name)),
      (text) => (server.move(name, `${name}~`), server.dir.write(name, text)),
      (text) => server.dir.write(name, text),
    ];
    const during = await answersDuring(server, '/a', async () => {
      for (const [index, save] of saves.entries()) {
        save(yaml('/a', `v${index + 1}`));
        await server.becomes('/a', `v${index + 1}`);
      }
    });
    expect(during.filter((answer) => !/^v\d$/.test(answer))).toEqual([]);
  });

  test('the last of many quick writes is the one served', async () => {
    const server = await watching({ 'mappings/': '' });
    for (let version = 10; version <= 40; version++) {
      server.dir.write('mappings/a.json', stub('/a', `v${version}`));
      await sleep(version % 7);
    }
    await server.becomes('/a', 'v40');
  });

  test("a ConfigMap's stubs load once, and follow its swaps", async () => {
    const dir = folder();
    const publish = (version, extra) => {
      const stubs = {
        'a.json': stub('/a', `a${version}`),
        'sub/b.json': stub('/b', `b${version}`),
        ...extra,
      };
      publishConfigMap(dir, 'mappings', version, stubs);
    };
    publish(1);
    const server = await watching(dir, SEES_HALF_DONE_WRITES);
    const during = await answersDuring(server, '/a', async () => {
      for (const version of [2, 3]) {
        publish(version, version === 2 && { 'c.json': stub('/c', 'C') });
        await server.becomes('/a', `a${version}`);
        await server.becomes('/b', `b${version}`);
        await server.becomes('/c', version === 2 ? 'C' : 404);
      }
    });
    expect(during.filter((answer) => !/^a\d$/.test(answer))).toEqual([]);
    expect(await server.mappings()).toHaveLength(2);
    expect(await server.problems()).toEqual([]);
  });

  test('a ConfigMap that holds only a subfolder follows its swaps', async () => {
    const dir = folder();
    publishConfigMap(dir, 'mappings', 1, { 'sub/a.json': stub('/a', 'a1') });
    const server = await watching(dir);
    for (const version of [2, 3]) {
      publishConfigMap(dir, 'mappings', version, { 'sub/a.json': stub('/a', `a${version}`) });
      await server.becomes('/a', `a${version}`);
    }
  });

  test('one served file follows saves by rename, and swaps of its ConfigMap', async () => {
    const dir = folder({ 'own.yaml': yaml('/own', 'v1') });
    publishConfigMap(dir, 'volume', 1, { 'api.yaml': yaml('/mounted', 'v1') });
    const server = await serve(dir, [...args, 'own.yaml', 'volume/api.yaml']);
    for (const version of [2, 3, 4]) {
      dir.write('own.tmp', yaml('/own', `v${version}`));
      renameSync(dir.path('own.tmp'), dir.path('own.yaml'));
      await expect.poll(() => server.answer('/own')).toBe(`v${version}`);
      publishConfigMap(dir, 'volume', version, { 'api.yaml': yaml('/mounted', `v${version}`) });
      await expect.poll(() => server.answer('/mounted')).toBe(`v${version}`);
    }
  });

  test('a body file is added, changed and deleted, and its problem follows', async () => {
    const server = await watching({
      'mappings/a.json': { request: { url: '/a' }, response: { bodyFileName: 'a.txt' } },
    });
    expect(await server.problems()).toMatchObject([{ code: 'body-file-missing' }]);
    server.dir.write('__files/a.txt', 'one');
    expect(await server.answer('/a')).toBe('one');
    await expect.poll(() => server.problems()).toEqual([]);
    server.dir.write('__files/a.txt', 'longer');
    expect(await server.answer('/a')).toBe('longer');
    server.dir.remove('__files/a.txt');
    expect(await server.answer('/a')).toBe(500);
    await expect.poll(() => server.problems()).toMatchObject([{ code: 'body-file-missing' }]);
  });
});

describe('a file that breaks', () => {
  test.each([
    ['invalid JSON', 'a.json', '{"request":', 'bad-json'],
    [
      'one invalid stub',
      'a.json',
      JSON.stringify([stub('/a', 'new'), { response: { status: 'x' } }]),
      'wrong-type',
    ],
    ['invalid YAML', 'a.yaml', 'request: [', 'bad-yaml'],
    ['a half-typed word', 'a.yaml', 'reque', 'not-a-stub'],
  ])('by %s keeps its last good stubs until it is mended', async (_, file, broken, code) => {
    const name = `mappings/${file}`;
    const server = await serve({ [name]: stub('/a', 'good') });
    server.dir.write(name, broken);
    await expect.poll(() => server.problems()).toMatchObject([{ code, file: name }]);
    expect(await server.answer('/a')).toBe('good');
    expect((await server.get('/miss')).text).toContain(`[${code}]`);
    await expect
      .poll(() => server.stdout)
      .toContain(`${name} has errors; still serving its last good stub`);
    server.dir.write(name, stub('/a', 'mended'));
    await expect.poll(() => server.answer('/a')).toBe('mended');
    expect(await server.problems()).toEqual([]);
  });

  test('from the start still takes changes to its valid stubs', async () => {
    const withInvalid = (body) => [stub('/a', body), { response: { status: 'x' } }];
    const server = await serve({ 'mappings/a.json': withInvalid('one') });
    server.dir.write('mappings/a.json', withInvalid('two'));
    await expect.poll(() => server.answer('/a')).toBe('two');
  });
});

test('a file that a reset read, and that is gone before the watcher has seen it, stops answering', async () => {
  const server = await serve(undefined, ['--poll-interval', '500']);
  await watcherCaughtUp(server);
  server.dir.write('mappings/a.json', stub('/a', 'A'));
  await server.admin('POST', '/reset');
  expect(await server.answer('/a')).toBe('A');
  server.dir.remove('mappings/a.json');
  await expect.poll(() => server.answer('/a')).toBe(404);
});

test('a YAML file that is emptied loses its stubs', async () => {
  const server = await serve({ 'mappings/a.yaml': yaml('/a', 'A') });
  server.dir.write('mappings/a.yaml', '# nothing for now\n');
  await expect.poll(() => server.answer('/a')).toBe(404);
});

test('a reload leaves scenario states, runtime stubs and the order as they are', async () => {
  const step = stub('/step', 'first', {
    scenarioName: 's',
    requiredScenarioState: 'Started',
    newScenarioState: 'done',
  });
  const server = await serve({
    'mappings/a.json': [step, stub('/tie', 'a')],
    'mappings/b.json': stub('/tie', 'b'),
  });
  await server.get('/step');
  await server.add(stub('/added', 'added', { persistent: false }));
  server.dir.write('mappings/a.json', [step, stub('/tie', 'a, edited'), stub('/new', 'new')]);
  await expect.poll(() => server.answer('/new')).toBe('new');
  expect([
    await server.answer('/step'),
    await server.answer('/tie'),
    await server.answer('/added'),
  ]).toEqual([404, 'b', 'added']);
});

test('an empty folder serves the stubs that arrive in either layout', async () => {
  const server = await serve({});
  server.dir.write('a.json', stub('/a', 'A'));
  server.dir.write('mappings/b.json', stub('/b', 'B'));
  await expect
    .poll(async () => [await server.answer('/a'), await server.answer('/b')])
    .toEqual(['A', 'B']);
});

test('--no-watch reads the files again only at a reset', async () => {
  const dir = folder({ 'mappings/a.json': stub('/a', 'old') });
  const [still, watching] = await Promise.all([serve(dir, ['--no-watch']), serve(dir)]);
  dir.write('mappings/a.json', stub('/a', 'newer'));
  await watcherCaughtUp(watching);
  expect(await still.answer('/a')).toBe('old');
  await still.admin('POST', '/reset');
  expect(await still.answer('/a')).toBe('newer');
});
