import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { OPERATORS } from '../../src/matchers/operators.js';
import { blocks, PAGES } from '../support/docs.js';
import { sampleFolder } from '../support/mockctl.js';
import { PROJECT } from '../support/process.js';

const schema = JSON.parse(readFileSync(join(PROJECT, 'dist/stub.schema.json'), 'utf8'));
const fits = new Ajv({ strict: false }).compile(schema);

test('it knows each operator and each option, and no others', () => {
  const keys = [...OPERATORS].flatMap(([name, { options = [] }]) => [name, ...options]);
  const others = ['expression', 'includes', 'hasExactly'];
  expect(new Set(Object.keys(schema.definitions.matcher.properties))).toEqual(
    new Set([...keys, ...others]),
  );
});

test('it describes each key of a stub, a request, a response and a matcher', () => {
  const isDescribed = ({ description, $ref }) =>
    description ?? schema.definitions[$ref?.split('/').at(-1)]?.description;
  const members = ['stub', 'request', 'response', 'matcher'].flatMap((name) =>
    Object.entries(schema.definitions[name].properties),
  );
  expect(members.filter(([, member]) => !isDescribed(member))).toEqual([]);
});

test('the sample and the stubs in the docs fit it', () => {
  const dir = sampleFolder();
  const samples = dir
    .list()
    .flatMap((name) => (name.startsWith('mappings/') ? dir.read(name) : []));
  const documents = [...samples, ...PAGES.flatMap((page) => blocks(page, 'yaml'))].flatMap((text) =>
    parseAllDocuments(text, { merge: true }),
  );
  expect(documents.length).toBeGreaterThan(15);
  for (const document of documents) {
    expect([fits(document.toJS()), fits.errors], String(document)).toEqual([true, null]);
  }
});

test.each([
  [{ request: { urlpath: '/a' } }, '/request'],
  [[{ request: {}, response: { status: 'ok' } }], '/0/response/status'],
  [
    { mappings: [{ request: { headers: { A: { equalsTo: 'b' } } } }] },
    '/mappings/0/request/headers/A',
  ],
  [{ request: { anyOf: [{ bodyPatterns: ['text'] }] } }, '/request/anyOf/0/bodyPatterns/0'],
  [{ request: {}, responseOrder: 'shuffle' }, '/responseOrder'],
])('%j is marked at %s', (document, place) => {
  expect([fits(document), fits.errors?.[0].instancePath]).toEqual([false, place]);
});
