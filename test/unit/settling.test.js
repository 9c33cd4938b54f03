// Plays the watcher's part by hand, so that a save can be caught half done without a race.
import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ServedFolder } from '../../src/instance/served-folder.js';
import { TemplateEnvironment } from '../../src/templates/environment.js';
import { BodyFolder } from '../../src/workspace/body-folder.js';
import { resolveSource } from '../../src/workspace/source.js';
import { folder, stub } from '../support/mockctl.js';

const NAME = 'mappings/a.yaml';

async function loaded() {
  const dir = folder({ [NAME]: stub('/a', 'old') });
  const served = new ServedFolder({
    sources: [resolveSource(dir.root)],
    services: { templates: new TemplateEnvironment() },

    observer: { problem() {}, reloaded() {} },
  });
  await served.load();
  const bodies = () => served.catalog.served.map(({ stub }) => stub.document.response.body);
  return { dir, served, bodies, reload: (mayWait) => served.reload([dir.path(NAME)], mayWait) };
}

test.each([
  ['gone', (dir) => dir.remove(NAME)],
  ['empty', (dir) => dir.write(NAME, '')],
  ['cut short', (dir) => dir.write(NAME, '{"request": {"ur')],
])('a stub file that is %s in the middle of a save goes on answering', async (_, beginSave) => {
  const { dir, served, bodies, reload } = await loaded();
  beginSave(dir);
  expect([await reload(true), bodies(), served.board.all]).toEqual([false, ['old'], []]);
  dir.write(NAME, stub('/a', 'new'));
  expect([await reload(false), bodies()]).toEqual([true, ['new']]);
});

test('a renamed file is found before the event for its new name comes', async () => {
  const { dir, bodies, reload } = await loaded();
  renameSync(dir.path(NAME), dir.path('mappings/b.yaml'));
  expect([await reload(true), await reload(false), bodies()]).toEqual([false, true, ['old']]);
});

test.each([
  ['gone', (dir) => dir.remove('a.txt')],
  ['empty', (dir) => dir.write('a.txt', '')],
])(
  'a request for a body file that is %s in the middle of a save gets the saved file',
  async (_, beginSave) => {
    const dir = folder({ 'a.txt': 'old' });
    const files = new BodyFolder(dir.root, (path) => path);
    await files.read('a.txt');
    beginSave(dir);
    const reading = files.read('a.txt');
    dir.write('a.txt', 'new');
    expect(String(await reading)).toBe('new');
  },
);
