// Makes validators, types and the editors' schema from the stub schema, and bundles src/ into
// dist/.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv } from 'ajv';
import standalone from 'ajv/dist/standalone/index.js';
import ts from 'typescript';
import { bundleSources } from './bundle.js';
import { bundledPackages } from './bundled-packages.js';
import { buildDashboard } from './dashboard.js';
import { editorSchema } from './editor-schema.js';
import { thirdPartyNotices } from './notices.js';
import { softwareBillOfMaterials } from './sbom.js';
import { stubTypes } from './stub-types.js';

process.chdir(join(import.meta.dirname, '..'));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

function write(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function writeJson(path, value) {
  write(path, `${JSON.stringify(value, null, 2)}\n`);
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

const stubSchema = readJson('src/dialects/wiremock/stub.schema.json');
const forEditors = editorSchema(stubSchema, readJson('src/dialects/wiremock/matcher.schema.json'));
rmSync('dist', { recursive: true, force: true });
writeValidators(stubSchema);
writeTypes(forEditors);
writeJson('dist/stub.schema.json', forEditors);
const manifest = readJson('package.json');
const modules = await bundleSources(Object.keys(manifest.dependencies));
const dashboard = await buildDashboard();
write('dist/dashboard.js', dashboard.script);
write('dist/dashboard.css', dashboard.style);
const packages = bundledPackages([...modules, ...dashboard.inputs]);
write('dist/THIRD-PARTY-NOTICES.txt', thirdPartyNotices(packages));
writeJson('dist/sbom.cdx.json', softwareBillOfMaterials(manifest, packages));
