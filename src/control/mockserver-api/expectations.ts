// The routes that change expectations. They leave the stubs of other formats alone, and never change a person's file.
import { mockServer } from '../../dialects/mockserver/index.js';
import { Translation } from '../../dialects/translation.js';
import { isJsonObject, type JsonValue } from '../../model/json.js';
import type { Reply } from '../../model/reply.js';
import { Site } from '../../model/site.js';
import type { Stub } from '../../model/stub.js';
import { filesFor, strictly } from '../patterns.js';
import { meeting } from '../requests.js';
import { jsonBody, jsonReply } from '../wiremock-admin/route.js';
import { bodyOf, expectationAt, isExpectation, patternAt, selectedBy, type Call } from './call.js';
import { emptyReply, typeIn } from './replies.js';
import { expectationOf } from './shapes.js';

async function upsert(given: JsonValue, { operations }: Call): Promise<Reply> {
  const documents = Array.isArray(given) ? given : [given];
  if (!documents.length) Site.detached().fail('bad-value', 'is an empty list.', 'Send at least one expectation.');
  const pathOf = (index: number): number[] => (Array.isArray(given) ? [index] : []);
  const stubs = await operations.importStubs(documents, { dialect: mockServer, isStrict: true, pathOf });
  return jsonReply(
    stubs.map((stub) => expectationOf(stub, operations.engine.state)),
    201,
  );
}

export const expectation = (call: Call): Promise<Reply> => upsert(jsonBody(call.request), call);

export async function openapi(call: Call): Promise<Reply> {
  const { expectationsFrom } = await import('../../dialects/mockserver/open-api.js');
  const context = { files: filesFor(call.operations), translation: new Translation() };
  return upsert(
    await strictly((site) => [jsonBody(call.request)].flat().flatMap((each) => expectationsFrom(each, site, context))),
    call,
  );
}

async function selectionOf(call: Call): Promise<{ stubs: Stub[]; matchers: Stub['matchers'] }> {
  const [filter, { operations }] = [bodyOf(call), call];
  if (isJsonObject(filter) && filter.id !== undefined) {
    const stub = await strictly((site) => expectationAt(filter, site, operations));
    return { stubs: [stub], matchers: stub.matchers };
  }
  const { matchers } = await strictly((site) => patternAt(filter, site, operations));
  return { stubs: await selectedBy(filter, operations), matchers };
}

export async function clear(call: Call): Promise<Reply> {
  const [type, { operations }] = [typeIn(call, 'type', ['ALL', 'LOG', 'EXPECTATIONS']), call];
  const { stubs, matchers } = await selectionOf(call);
  const ids = new Set(stubs.map(({ id }) => id));
  if (type !== 'LOG') await operations.deleteStubs(({ id }) => ids.has(id));
  if (type !== 'EXPECTATIONS') {
    if (matchers.length) operations.requests.remove(meeting(matchers));
    else operations.requests.clear();
  }
  return emptyReply(200);
}

/** Unlike WireMock's, it does not bring the files' expectations back. */
export async function reset({ operations }: Call): Promise<Reply> {
  await operations.deleteStubs(isExpectation);
  await operations.engine.reset();
  return emptyReply(200);
}
