// Makes validators, types and the editors' schema from the stub schema, and bundles src/ into
// dist/.
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';
import ts from 'typescript';
import { buildDashboard } from './dashboard.js';
import { editorSchema } from './editor-schema.js';
import { stubTypes } from './stub-types.js';

process.chdir(join(import.meta.dirname, '..'));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function writeTypes(forEditors) {
  write('src/library/stub-types.generated.ts', stubTypes(forEditors));
  for (const name of ['index', 'library/api', 'library/stub-types.generated']) {
    const { outputText, diagnostics } = ts.transpileDeclaration(
      readFileSync(`src/${name}.ts`, 'utf8'),
      {},
    );
    if (diagnostics.length) throw new Error(`src/${name}.ts: ${diagnostics[0].messageText}`);
    write(`dist/${name}.d.ts`, outputText);
  }
}

function writeValidators(schema) {
  const options = {
    allErrors: true,
    allowUnionTypes: true,
    messages: false,
    code: { source: true, esm: true },
  };
  const ajv = new Ajv({ ...options, schemas: [schema], unicode: false, logger: false });
  const parts = [
    'request',
    'response',
    'event',
    'webhook',
    'chaos',
    'verification',
    'settings',
    'importOptions',
    'recordSpec',
  ];
  const exports = {
    stub: schema.$id,
    ...Object.fromEntries(parts.map((name) => [name, `${schema.$id}#/definitions/${name}`])),
  };
  writeFileSync('src/dialects/wiremock/validators.generated.js', standalone(ajv, exports));
}

/** The licences of the bundled packages ask that their notices travel with the code. */
function writeNotices(inputs) {
  const folders = new Set(
    inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = readJson(join(folder, 'package.json'));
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
      // A copy for each importer, since one that is shared would become a file of its own.
      bundler.onResolve({ filter: /^[^.]/ }, ({ path, importer }) =>
        filter(path)
          ? {
              path,
              namespace: name,
              suffix: `?${createHash('sha1').update(relative('.', importer)).digest('hex')}`,
            }
          : undefined,
      );
      bundler.onLoad({ filter: /./, namespace: name }, ({ path }) => ({
        contents: sourceOf(path),
      }));
    },
  };
}

// Importing a built-in module as ESM runs all of its lazy getters, and those load much that is
// never used.
const builtins = shim(
  'builtin',
  isBuiltin,
  (path) => `module.exports = process.getBuiltinModule('${path}');`,
);

// Large tables that few users need, and that are used where nothing can wait for an import. Koa's
// dependencies would build the media types at every start.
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

// The bundler makes a file for each set of entry points that share code, and each file adds to the
// start time. If every module that loads late imports the whole core, the core is one file.
const oneCore = {
  name: 'one-core',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === 'dynamic-import' && resolveDir.startsWith(resolve('src'))
        ? { path: relative('.', join(resolveDir, path)), namespace: 'late' }
        : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'late' }, ({ path }) => ({
      contents: `import './src/app/start-server.js'; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: resolve('.'),
    }));
  },
};

const common = {
  bundle: true,
  minify: true,
  platform: 'node',
  target: 'node20.19',
  metafile: true,
  logLevel: 'warning',
};

const stubSchema = readJson('src/dialects/wiremock/stub.schema.json');
const forEditors = editorSchema(stubSchema, readJson('src/dialects/wiremock/matcher.schema.json'));
rmSync('dist', { recursive: true, force: true });
writeValidators(stubSchema);
writeTypes(forEditors);
write('dist/stub.schema.json', `${JSON.stringify(forEditors, null, 2)}\n`);
const bundles = await Promise.all([
  build({
    ...common,
    entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
    outdir: 'dist',
    splitting: true,
    format: 'esm',
    mainFields: ['module', 'main'],
    // The native addons that ws can do without.
    external: ['bufferutil', 'utf-8-validate'],
    plugins: [builtins, lazyTables, oneCore],
    banner: {
      js: "const loadBeside = (path) => process.getBuiltinModule('module').createRequire(import.meta.url)(path);",
    },
  }),
  // It runs in the user's own Node processes, which may be older than ours.
  build({
    ...common,
    target: 'node16',
    entryPoints: ['src/proxy-preload.ts'],
    outfile: 'dist/proxy-preload.cjs',
  }),
  ...Object.keys(LAZY_TABLES).map((name) =>
    build({
      ...common,
      entryPoints: [createRequire(import.meta.url).resolve(name)],
      outfile: `dist/${name}.cjs`,
    }),
  ),
]);
const dashboard = await buildDashboard();
write('dist/dashboard.js', dashboard.script);
write('dist/dashboard.css', dashboard.style);
writeNotices([
  ...bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs)),
  ...dashboard.inputs,
]);
