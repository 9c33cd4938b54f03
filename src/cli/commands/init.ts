import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { errnoOf } from '../../base/problem.js';
import { printable, shellWord } from '../../base/text.js';
import { statOf, writing } from '../../workspace/disk.js';
import { hasStubFiles, portablePath, resolveSource } from '../../workspace/source.js';
import { readCommandLine, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';

const GRAMMAR: Grammar = {
  name: 'init',
  options: 'none',
  extend: (command) =>
    void command.argument('[folder]', 'where mappings/ and __files/ go (default: ".")'),
  help: '\nA file that exists is left as it is.',
};

const STUBS = `- name: Say hello
  request:
    method: GET
    urlPathTemplate: /hello/{name}
  response:
    transformers: [response-template]
    body: |
      Hello, {{request.path.name}}!

# Larger bodies live in __files.
- name: List products
  request: { method: GET, urlPath: /products }
  response:
    headers: { Content-Type: application/json }
    bodyFileName: products.json

- name: Fail once, then succeed
  request: { method: GET, urlPath: /flaky }
  responses:
    - status: 503
    - headers: { Content-Type: application/json }
      jsonBody: { ok: true }
`;

const PRODUCTS = `[
  { "id": 1, "name": "Pen", "price": 1.50 },
  { "id": 2, "name": "Notebook", "price": 4.00 }
]
`;

/**
 * Finds the stub schema where mockctl is a dependency of the project. Under npx, the schema's path
 * would not last.
 */
function installedSchema(folder: string): string | undefined {
  const path = join(folder, 'node_modules/mockctl/dist/stub.schema.json');
  if (statOf(path)) return path;
  return dirname(folder) === folder ? undefined : installedSchema(dirname(folder));
}

/**
 * Chooses the folders for the sample. A new mappings/ would stop the stubs of a plain folder from
 * being served, so there the sample goes beside those stubs.
 */
function placesIn(folderArgument: string, cwd: string): { stubs: string; bodies: string } {
  const folder = resolve(cwd, folderArgument);
  const stubs = basename(folder) === 'mappings' ? folder : join(folder, 'mappings');
  const source = statOf(folder)?.isDirectory() ? resolveSource(folderArgument, cwd) : undefined;
  return source && hasStubFiles(source)
    ? { stubs: source.base, bodies: source.filesFolder }
    : { stubs, bodies: join(dirname(stubs), '__files') };
}

/** Creates a file, and gives false if something has that name already. */
function create(path: string, text: string): boolean {
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(path, text, { flag: 'wx' });
    return true;
  } catch (error) {
    if (errnoOf(error) === 'EEXIST') return false;
    throw error;
  }
}

export function run(args: readonly string[], invocation: Invocation): number {
  const [folderArgument = '.'] = readCommandLine(args, GRAMMAR, invocation).paths;
  const { cwd, out } = invocation;
  const { stubs, bodies } = placesIn(folderArgument, cwd);
  const schema = installedSchema(stubs);
  const files = [
    [
      join(stubs, 'sample.yaml'),
      (schema ? `# yaml-language-server: $schema=${portablePath(stubs, schema)}\n` : '') + STUBS,
    ],
    [join(bodies, 'products.json'), PRODUCTS],
    [join(stubs, '.gitignore'), '# Stubs that were added through the admin API.\n_runtime/\n'],
  ] as const;
  for (const [path, text] of files) {
    const label = portablePath(cwd, path);
    out.line(
      writing(label, () => create(path, text))
        ? `Wrote ${printable(label)}`
        : `Kept ${printable(label)}, which exists`,
    );
  }
  const served = printable(shellWord(portablePath(cwd, stubs) || '.'));
  out.line(`\nNext:\n  npx mockctl serve ${served}\n  curl localhost:8080/hello/world`);
  return 0;
}
