// The changes to expectations. They leave the stubs of other formats alone, and never change a person's file.
import { isJsonObject, type JsonValue } from '../../base/json.js';
import { Site } from '../../base/site.js';
import type { FieldPath } from '../../base/span.js';
import { mockServer } from '../../dialects/mockserver/index.js';
import { Translation } from '../../dialects/translation.js';
import type { Operations } from '../../instance/operations.js';
import { filesFor, strictly } from '../../instance/patterns.js';
import { meeting } from '../../instance/requests.js';
import type { Stub } from '../../model/stub.js';
import { expectationAt, isExpectation, patternAt, selectedBy } from './call.js';

export const CLEAR_TYPES = ['ALL', 'LOG', 'EXPECTATIONS'] as const;

/** Takes one, or a list. `path` is where they stand in the call. */
export function upsert(given: JsonValue, operations: Operations, path: FieldPath = []): Promise<Stub[]> {
  const documents = Array.isArray(given) ? given : [given];
  if (!documents.length) {
    Site.detached()
      .at(...path)
      .fail('bad-value', 'is an empty list.', 'Send at least one expectation.');
  }
  const pathOf = (index: number): FieldPath => (Array.isArray(given) ? [...path, index] : path);
  return operations.changes.import(documents, { dialect: mockServer, isStrict: true, pathOf });
}

export async function upsertFromOpenApi(given: JsonValue, operations: Operations): Promise<Stub[]> {
  const { expectationsFrom } = await import('../../dialects/mockserver/open-api.js');
  const context = { files: filesFor(operations), translation: new Translation() };
  return upsert(
    await strictly((site) => [given].flat().flatMap((each) => expectationsFrom(each, site, context))),
    operations,
  );
}

async function selectionOf(
  filter: JsonValue,
  operations: Operations,
): Promise<{ stubs: Stub[]; matchers: Stub['matchers'] }> {
  if (isJsonObject(filter) && filter.id !== undefined) {
    const stub = await strictly((site) => expectationAt(filter, site, operations));
    return { stubs: [stub], matchers: stub.matchers };
  }
  const { matchers } = await strictly((site) => patternAt(filter, site, operations));
  return { stubs: await selectedBy(filter, operations), matchers };
}

export async function clear(
  filter: JsonValue,
  type: (typeof CLEAR_TYPES)[number],
  operations: Operations,
): Promise<void> {
  const { stubs, matchers } = await selectionOf(filter, operations);
  const ids = new Set(stubs.map(({ id }) => id));
  if (type !== 'LOG') await operations.changes.deleteWhere(({ id }) => ids.has(id));
  if (type !== 'EXPECTATIONS') {
    if (matchers.length) operations.requests.remove(meeting(matchers));
    else operations.requests.clear();
  }
}

/** Unlike WireMock's, it does not bring the files' expectations back. */
export async function reset(operations: Operations): Promise<void> {
  await operations.changes.deleteWhere(isExpectation);
  await operations.engine.reset();
}
