// Bundles src/ into dist/, with every library that package.json does not list in `dependencies`.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { deferredImports } from './deferred-imports.js';

/** The native addons that ws can do without. */
const OPTIONAL_ADDONS = ['bufferutil', 'utf-8-validate'];

/** This library awaits its WebAssembly as it loads, which only an ES module can do. */
const LIBXML2 = 'libxml2-wasm';

// Importing a CommonJS file would make Node scan it for the names that it exports.
const ES_MODULE_ENTRY = `import { createRequire } from 'node:module';

export const { connect, startServer } = createRequire(import.meta.url)('./index.cjs');
`;

// The bundler makes a file for each set of entry points that share code, and each file adds to the
// start time. A group is one file, of a module and all that it imports and no earlier group has.
const GROUPS = [
  // `connect` needs no server.
  { name: 'client', test: /src[\\/]library[\\/]connect\.ts$/ },
  { name: 'server', test: /src[\\/]app[\\/]start-server\.ts$/ },
];

/** Gives the paths of the modules whose code is in the output. */
async function bundle({ target = 'node20.19', output, ...input }) {
  const { output: files } = await build({
    platform: 'node',
    transform: { target },
    resolve: { mainFields: ['module', 'main'] },
    logLevel: 'warn',
    checks: { pluginTimings: false },
    ...input,
    output: {
      dir: 'dist',
      format: 'cjs',
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
      strict: true,
      minify: true,
      comments: false,
      sourcemap: true,
      sourcemapExcludeSources: true,
      ...output,
    },
  });
  return files
    .flatMap(({ modules = {} }) => Object.entries(modules))
    .filter(([, { renderedLength }]) => renderedLength > 0)
    .map(([path]) => path);
}

/**
 * The output is CommonJS, since `require` can load a file in the middle of synchronous code, and
 * loads Koa and Node's own modules for less than `import` does. Gives the bundled modules' paths.
 */
export async function bundleSources(dependencies) {
  const externals = [...dependencies, ...OPTIONAL_ADDONS, LIBXML2];
  const bundles = await Promise.all([
    bundle({
      input: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
      external: (id) => externals.some((name) => id === name || id.startsWith(`${name}/`)),
      plugins: [deferredImports()],
      output: {
        paths: { [LIBXML2]: `./${LIBXML2}.js` },
        codeSplitting: { groups: GROUPS },
        // One letter beyond Latin-1 would make V8 hold a whole file at two bytes a letter.
        minify: { compress: true, mangle: true, codegen: { asciiOnly: true } },
      },
    }),
    bundle({
      input: { [LIBXML2]: fileURLToPath(import.meta.resolve(LIBXML2)) },
      output: { format: 'esm', entryFileNames: '[name].js', strict: false },
    }),
    // It runs in the user's own Node processes, which may be older than ours.
    bundle({ input: 'src/proxy-preload.ts', target: 'node16' }),
  ]);
  writeFileSync('dist/index.js', ES_MODULE_ENTRY);
  return bundles.flat();
}
