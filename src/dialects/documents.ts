// The formats whose documents stand for many stubs. The code of each is loaded when a file needs
// it.
import {
  isJsonObject,
  listOf,
  membersOf,
  scalarText,
  valueAt,
  type JsonValue,
} from '../base/json.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import type { DocumentDialect } from './dialect.js';
import { holdsContracts } from './spring-cloud-contract/recognise.js';

function lazily(
  owns: DocumentDialect['owns'],
  load: () => Promise<Pick<DocumentDialect, 'entries'>>,
): DocumentDialect {
  return { owns, entries: async (...args) => (await load()).entries(...args) };
}

const has = (document: JsonValue, ...path: string[]): boolean =>
  valueAt(document, path) !== undefined;

function isOpenApi(document: JsonValue): boolean {
  return scalarText(valueAt(document, ['openapi']) ?? valueAt(document, ['swagger'])) !== undefined;
}

function isPact(document: JsonValue): boolean {
  const hasParties = has(document, 'consumer', 'name') || has(document, 'provider', 'name');
  const interactions = listOf(valueAt(document, ['interactions']));
  return (
    (hasParties && ['interactions', 'messages', 'metadata'].some((key) => has(document, key))) ||
    interactions.some((each) => has(each, 'request', 'method') && has(each, 'response'))
  );
}

/**
 * Recognises a database by its file name, since its collections may have any names, including keys
 * of other formats.
 */
function isCalledDatabase(
  document: JsonValue,
  { url }: ReferencedFiles,
  holdsStubs: boolean,
): boolean {
  if (!isJsonObject(document) || !/\/db\.(json|ya?ml)$/.test(url.pathname)) return false;
  const isPartOfStub = ([key, value]: [string, JsonValue]): boolean =>
    key === 'mappings' || (/^(http)?(request|response)$/i.test(key) && isJsonObject(value));
  return !isOpenApi(document) && !(holdsStubs && membersOf(document).some(isPartOfStub));
}

function looksLikeDatabase(
  document: JsonValue,
  { isNamed }: ReferencedFiles,
  holdsStubs: boolean,
): boolean {
  return isNamed && !holdsStubs && membersOf(document).some(([, value]) => has(value, '0', 'id'));
}

/**
 * Claims json-server's `routes.json`, which has no stubs. The database beside it reads the file.
 */
const routes: DocumentDialect = {
  owns: (document, { url }) =>
    url.pathname.endsWith('/routes.json') &&
    isJsonObject(document) &&
    membersOf(document).every(([from, to]) => /^[/*]/.test(from) && typeof to === 'string'),
  entries(_, site) {
    site.warn(
      'not-a-stub',
      'holds routes, but no database is served beside it.',
      'Put it beside db.json.',
    );
    return [];
  },
};

/** The first of these dialects that owns a document reads it. */
export const DOCUMENT_DIALECTS: readonly DocumentDialect[] = [
  lazily(isCalledDatabase, () => import('./json-server/resources.js')),
  lazily(
    (document, _, holdsStubs) => !holdsStubs && isOpenApi(document),
    () => import('./openapi/operations.js'),
  ),
  lazily(
    (document, _, holdsStubs) => !holdsStubs && isPact(document),
    () => import('./pact/interactions.js'),
  ),
  lazily(
    (document, _, holdsStubs) => !holdsStubs && has(document, 'log', 'entries'),
    () => import('./har.js'),
  ),
  lazily(holdsContracts, () => import('./spring-cloud-contract/contracts.js')),
  lazily(looksLikeDatabase, () => import('./json-server/resources.js')),
  routes,
];
