import { describeJson, isJsonObject, valueAt, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import type { Stub } from '../model/stub.js';
import type { Dialect, Entry } from './dialect.js';
import { DOCUMENT_DIALECTS } from './documents.js';
import { mockServer } from './mockserver/index.js';
import { wiremockNet } from './wiremock-net/index.js';
import { wiremock } from './wiremock/index.js';

/** The first of these dialects that owns an entry reads it. */
const DIALECTS: readonly Dialect[] = [mockServer, wiremockNet, wiremock];

export const dialectOf = ({ dialect }: Pick<Stub, 'dialect'>): Dialect =>
  DIALECTS.find(({ name }) => name === dialect) ?? wiremock;

const BESIDE_MAPPINGS = /^(mappings|meta|importOptions|\$schema|x-.*)$/;

const ownerOf = (value: JsonValue): Dialect | undefined =>
  DIALECTS.find((dialect) => dialect.owns(value));

const entryOf = (path: FieldPath, value: JsonValue, dialect: Dialect): Entry => ({
  path,
  compile: (site, context) => dialect.compile(value, site, context),
});

/**
 * Makes an entry of each item. An item that no format owns is read in the format of the other
 * items, so that its problems are reported in that format's terms.
 */
function entriesOfList(list: readonly JsonValue[], at: FieldPath): Entry[] {
  const owners = list.map(ownerOf);
  const fallback = owners.find((owner) => owner) ?? wiremock;
  return list.map((value, index) => entryOf([...at, index], value, owners[index] ?? fallback));
}

/**
 * Finds the stubs of a document that is one stub, a list, or `{"mappings": […]}`. Returns
 * `undefined` for any other document.
 */
function stubsOf(document: JsonValue, site: Site): Entry[] | undefined {
  if (Array.isArray(document) && (!document.length || document.some(ownerOf))) {
    return entriesOfList(document, []);
  }
  if (!isJsonObject(document) || document.mappings === undefined) {
    const dialect = ownerOf(document);
    if (dialect) return [entryOf([], document, dialect)];
    const fix = 'Give a stub "request" and "response". Bodies belong in __files.';
    site.warn(
      'not-a-stub',
      'is not a stub, a list of stubs or {"mappings": […]}, and is passed over.',
      fix,
    );
    return undefined;
  }
  for (const key of Object.keys(document)) {
    if (BESIDE_MAPPINGS.test(key)) continue;
    site
      .at(key)
      .warn('unknown-key', 'is ignored beside "mappings".', 'Move it into a stub, or remove it.');
  }
  const list = document.mappings ?? [];
  if (Array.isArray(list)) return entriesOfList(list, ['mappings']);
  const fix = 'Put the stubs in square brackets, or start each with "- " in YAML.';
  return site
    .at('mappings')
    .fail('wrong-type', `must be a list, but is ${describeJson(list)}.`, fix);
}

export function holdsStubs(document: JsonValue): boolean {
  const list = Array.isArray(document) ? document : valueAt(document, ['mappings']);
  return Array.isArray(list) ? !list.length || list.some(ownerOf) : !!ownerOf(document);
}

/** Splits a document into entries, or returns `undefined` if no format knows it. */
export async function entriesOf(
  document: JsonValue,
  site: Site,
  file: ReferencedFiles,
): Promise<Entry[] | undefined> {
  const hasStubs = holdsStubs(document);
  const dialect = DOCUMENT_DIALECTS.find((each) => each.owns(document, file, hasStubs));
  return dialect ? dialect.entries(document, site, file) : stubsOf(document, site);
}
