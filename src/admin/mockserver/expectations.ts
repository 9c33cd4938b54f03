// Adds and removes expectations. These functions leave the stubs of other formats alone, and never
// change a person's file.
import { isJsonObject, type JsonValue } from '../../base/json.js';
import { Site } from '../../base/site.js';
import type { FieldPath } from '../../base/span.js';
import { mockServer } from '../../dialects/mockserver/index.js';
import { Translation } from '../../dialects/translation.js';
import { filesFor, compileStrictly } from '../../instance/patterns.js';
import { matchingAll } from '../../instance/requests.js';
import type { Scope } from '../../instance/scope.js';
import type { Stub } from '../../model/stub.js';
import { expectationAt, isExpectation, patternAt, selectedBy } from './call.js';

export const CLEAR_TYPES = ['ALL', 'LOG', 'EXPECTATIONS'] as const;

/** Adds or replaces one expectation, or a list. `path` is their position in the call's body. */
export function upsert(input: JsonValue, scope: Scope, path: FieldPath = []): Promise<Stub[]> {
  const documents = Array.isArray(input) ? input : [input];
  if (!documents.length) {
    Site.detached()
      .at(...path)
      .fail('bad-value', 'is an empty list.', 'Send at least one expectation.');
  }
  const pathOf = (index: number): FieldPath => (Array.isArray(input) ? [...path, index] : path);
  return scope.changes.import(documents, { dialect: mockServer, isStrict: true, pathOf });
}

export async function upsertFromOpenApi(input: JsonValue, scope: Scope): Promise<Stub[]> {
  const { expectationsFrom } = await import('../../dialects/mockserver/open-api.js');
  const context = { files: filesFor(scope), translation: new Translation() };
  return upsert(
    await compileStrictly(input, (site) =>
      [input].flat().flatMap((each) => expectationsFrom(each, site, context)),
    ),
    scope,
  );
}

async function selectionOf(
  filter: JsonValue,
  scope: Scope,
): Promise<{ stubs: Stub[]; matchers: Stub['matchers'] }> {
  if (isJsonObject(filter) && filter.id !== undefined) {
    const stub = await compileStrictly(filter, (site) => expectationAt(filter, site, scope));
    return { stubs: [stub], matchers: stub.matchers };
  }
  const { matchers } = await compileStrictly(filter, (site) => patternAt(filter, site, scope));
  return { stubs: selectedBy(filter, scope), matchers };
}

export async function clear(
  filter: JsonValue,
  type: (typeof CLEAR_TYPES)[number],
  scope: Scope,
): Promise<void> {
  const { stubs, matchers } = await selectionOf(filter, scope);
  const ids = new Set(stubs.map(({ id }) => id));
  if (type !== 'LOG') await scope.changes.deleteWhere(({ id }) => ids.has(id));
  if (type !== 'EXPECTATIONS') {
    if (matchers.length) scope.requests.remove(matchingAll(matchers));
    else scope.requests.clear();
  }
}

/** Unlike WireMock's reset, this one does not bring back the expectations from files. */
export async function reset(scope: Scope): Promise<void> {
  await scope.changes.deleteWhere(isExpectation);
  await scope.engine.reset();
}
