// Most tests share a process, in which the bundle's late parts are loaded already, and which hides
// a command that leaves a timer or a socket behind. These start a new one.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exampleFolder, folder, runIn, sampleFolder, serve } from '../support/mockctl.js';
import { PROJECT } from '../support/process.js';

const examples = readdirSync(join(PROJECT, 'examples'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map((entry) => entry.name);

test.each(examples)('a new process loads what the example %s needs, and ends', async (name) => {
  const server = await serve(exampleFolder(name), [], { spawn: true });
  expect(await server.problems()).toEqual([]);
  expect(await server.stop('SIGTERM')).toBe(0);
});

test.each([
  ['list', () => [], 'PRIORITY'],
  ['explain', () => ['GET', '/books'], 'mappings/'],
  ['convert', () => ['.', '--out', folder().root], 'Wrote'],
])('%s ends by itself', async (command, argsOf, printed) => {
  const result = await runIn(sampleFolder(), [command, ...argsOf()], { spawn: true });
  expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining(printed) });
});

test('a command that shares its process refuses to start workers', async () => {
  const result = await runIn({ 'mockctl.yaml': 'workers: 2' }, ['serve', '--port', '0']);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('of its own') });
});
