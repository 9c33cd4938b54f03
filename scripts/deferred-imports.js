// Gives `import * as name from '…' with { load: 'deferred' }` the meaning of the proposed
// `import defer`: the module is a file of its own, which is loaded when a member is first read.
// Other tools ignore the attribute and load the module at once, which differs only in time.
import { createHash } from 'node:crypto';
import { parse, relative } from 'node:path';

const ATTRIBUTE = /\bload: 'deferred'/;
const DEFERRED_IMPORT = /^import \* as (\w+) from '([^']+)' with \{\s*load: 'deferred',?\s*\};/gm;

/** The hash tells apart modules of one name, and is the same on every machine. */
function fileNameOf(id) {
  const path = relative('.', id)
    .replaceAll('\\', '/')
    .replace(/^.*node_modules\//, '');
  return `${parse(id).name}-${createHash('sha1').update(path).digest('hex').slice(0, 8)}.cjs`;
}

function deferredNamespace(name, path) {
  return (
    `const ${name} = ((namespace) => ` +
    `new Proxy({}, { get: (_, key) => (namespace ??= require('${path}'))[key] }))();`
  );
}

export function deferredImports() {
  const fileNames = new Set();

  /** Gives what to `require`: a dependency as it is named, or a new chunk for a module of src/. */
  async function pathToRequire(bundler, specifier, importer) {
    const resolved = await bundler.resolve(specifier, importer);
    if (resolved?.external) return specifier;
    if (!resolved || resolved.id.includes('node_modules')) {
      bundler.error(`${importer} defers ${specifier}. Defer a module of src/ that imports it.`);
    }
    const fileName = fileNameOf(resolved.id);
    if (!fileNames.has(fileName)) {
      fileNames.add(fileName);
      bundler.emitFile({ type: 'chunk', id: resolved.id, fileName });
    }
    return `./${fileName}`;
  }

  return {
    name: 'deferred-imports',
    resolveId: {
      filter: { id: /^\.\/.*\.cjs$/ },
      handler: (id) => (fileNames.has(id.slice('./'.length)) ? { id, external: true } : null),
    },
    transform: {
      filter: { id: /\.ts$/, code: ATTRIBUTE },
      async handler(source, importer) {
        let code = source;
        for (const [statement, name, specifier] of source.matchAll(DEFERRED_IMPORT)) {
          const path = await pathToRequire(this, specifier, importer);
          // Every line keeps its number, so that the source map stays true.
          const lineBreaks = statement.replace(/[^\n]/g, '');
          code = code.replace(statement, () => deferredNamespace(name, path) + lineBreaks);
        }
        if (ATTRIBUTE.test(code)) this.error(`${importer}: only "import * as" can be deferred.`);
        return { code, map: null };
      },
    },
  };
}
