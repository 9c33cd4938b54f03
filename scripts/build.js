// Compiles the stub schema into validators, and bundles src/ into dist/.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';

process.chdir(join(import.meta.dirname, '..'));

function writeValidators() {
  const schema = JSON.parse(readFileSync('src/dialects/wiremock/stub.schema.json', 'utf8'));
  const options = { allErrors: true, allowUnionTypes: true, messages: false, code: { source: true, esm: true } };
  const ajv = new Ajv({ ...options, schemas: [schema], unicode: false, logger: false });
  const parts = ['request', 'response', 'webhook', 'chaos', 'verification', 'settings', 'importOptions', 'recordSpec'];
  const exports = {
    stub: schema.$id,
    ...Object.fromEntries(parts.map((name) => [name, `${schema.$id}#/definitions/${name}`])),
  };
  writeFileSync('src/dialects/wiremock/validators.generated.js', standalone(ajv, exports));
}

/** The licences of the bundled packages ask that their notices travel with the code. */
function writeNotices(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}`;
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${notices.join('\n\n-----\n\n')}\n`);
}

/** Serves the imports that `filter` accepts from the CommonJS source that `sourceOf` gives. */
function shim(name, filter, sourceOf) {
  return {
    name,
    setup(bundler) {
      bundler.onResolve({ filter: /^[^.]/ }, ({ path }) => (filter(path) ? { path, namespace: name } : undefined));
      bundler.onLoad({ filter: /./, namespace: name }, ({ path }) => ({ contents: sourceOf(path) }));
    },
  };
}

// Importing a built-in module as ESM runs all of its lazy getters, and those load much that is never used.
const builtins = shim('builtin', isBuiltin, (path) => `module.exports = process.getBuiltinModule('${path}');`);

// Large tables that few users need, and that are used where nothing can wait for an import. Koa's dependencies would
// build the media types at every start.
const LAZY_TABLES = {
  'mime-types': ['charset', 'contentType', 'extension', 'lookup'],
  'iconv-lite': ['decode', 'encode', 'encodingExists'],
};

const lazyTables = shim(
  'lazy',
  (path) => Object.hasOwn(LAZY_TABLES, path),
  (path) => `let table;
  for (const name of ${JSON.stringify(LAZY_TABLES[path])}) {
    exports[name] = (...args) => (table ??= loadBeside('./${path}.cjs'))[name](...args);
  }`,
);

const common = {
  bundle: true,
  minify: true,
  platform: 'node',
  target: 'node20.19',
  metafile: true,
  logLevel: 'warning',
};

writeValidators();
rmSync('dist', { recursive: true, force: true });
const bundles = await Promise.all([
  build({
    ...common,
    entryPoints: { cli: 'src/cli/main.ts' },
    outdir: 'dist',
    splitting: true,
    format: 'esm',
    mainFields: ['module', 'main'],
    plugins: [builtins, lazyTables],
    banner: {
      js: "const loadBeside = (path) => process.getBuiltinModule('module').createRequire(import.meta.url)(path);",
    },
  }),
  ...Object.keys(LAZY_TABLES).map((name) =>
    build({ ...common, entryPoints: [createRequire(import.meta.url).resolve(name)], outfile: `dist/${name}.cjs` }),
  ),
]);
writeNotices(bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs)));
