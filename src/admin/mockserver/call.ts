// Helpers that the routes of MockServer's API share.
import type { Pattern } from '../../analysis/verification.js';
import { jsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { mockServer } from '../../dialects/mockserver/index.js';
import { compilePattern } from '../../dialects/mockserver/request.js';
import { Reader } from '../../dialects/reader.js';
import { Translation } from '../../dialects/translation.js';
import { filesFor } from '../../instance/patterns.js';
import type { Scope } from '../../instance/scope.js';
import type { Stub } from '../../model/stub.js';
import { jsonBody, type AdminCall } from '../shared/route.js';
import { selects } from './filter.js';

export const isExpectation = ({ dialect }: Stub): boolean => dialect === mockServer.name;

export const bodyOf = ({ request }: AdminCall): JsonValue =>
  request.body?.text.trim() ? jsonBody(request) : jsonObject();

export function patternAt(document: JsonValue, site: Site, scope: Scope): Pattern {
  const context = { files: filesFor(scope), translation: new Translation() };
  return { document, matchers: compilePattern(document, site, context).matchers };
}

/**
 * Finds the expectation that `{"id": …}` names. One that is used up is still found, since its
 * requests are still in the journal.
 */
export function expectationAt(document: JsonValue, site: Site, scope: Scope): Stub {
  const reference = new Reader(document, site, { keys: ['id'] });
  const id = reference.text('id') ?? reference.lacks('id');
  const stub =
    scope.findStub(id) ??
    scope.engine.retired.find((each) => each.stub.id === id)?.stub ??
    scope.requests.find((each) => each.stub?.id === id)[0]?.stub;
  return (
    stub ??
    reference
      .at('id')
      .fail(
        'not-found',
        `is "${id}", which no expectation has.`,
        'Retrieve ACTIVE_EXPECTATIONS for the ids.',
      )
  );
}

/** The expectations that the filter selects, the winning ones first. */
export function selectedBy(filter: JsonValue, { stubs }: Scope): Stub[] {
  return stubs.filter((stub) => isExpectation(stub) && selects(filter, stub));
}
