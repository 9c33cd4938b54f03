// Compiles the stub schema into validators, and bundles src/ into dist/.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';

process.chdir(join(import.meta.dirname, '..'));

function writeValidators() {
  const schema = JSON.parse(readFileSync('src/dialects/wiremock/stub.schema.json', 'utf8'));
  const options = { allErrors: true, allowUnionTypes: true, messages: false, code: { source: true, esm: true } };
  const ajv = new Ajv({ ...options, schemas: [schema], unicode: false, logger: false });
  const exports = { validateStub: schema.$id, validateSettings: `${schema.$id}#/definitions/settings` };
  writeFileSync('src/dialects/wiremock/validators.generated.js', standalone(ajv, exports));
}

/** The licences of the bundled packages ask that their notices travel with the code. */
function writeNotices({ inputs }) {
  const folders = new Set(
    Object.keys(inputs).flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8').trim() : ''}`;
  });
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${notices.join('\n\n-----\n\n')}\n`);
}

writeValidators();
rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { cli: 'src/cli/main.ts' },
  outdir: 'dist',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  mainFields: ['module', 'main'],
  // Koa's dependencies bring a second, older copy of the large table of media types.
  alias: { 'mime-types': createRequire(import.meta.url).resolve('mime-types') },
  banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
  metafile: true,
  logLevel: 'warning',
});
writeNotices(metafile);
