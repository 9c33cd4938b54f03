// An operation as a native stub with its usual reply.
import { jsonObject, objectOf, type JsonObject } from '../../base/json.js';
import type { NativeCopy, Stub } from '../../model/stub.js';
import type { OpenApi } from '../../openapi/document.js';
import type { OperationPaths } from '../../openapi/paths.js';
import { replyOf, statusOf, usualMedia, usualResponse } from '../../openapi/replies.js';
import { fixedCopy, nativeResponse } from '../parts.js';
import { json } from '../translation.js';

function nativeRequest({
  operation: { method, parameters },
  patterns,
  marks,
}: OperationPaths): JsonObject {
  const urls = patterns.map((pattern) =>
    objectOf({ [/\{|\*\*/.test(pattern) ? 'urlPathTemplate' : 'urlPath']: pattern }),
  );
  const markMatchers = (place: string): JsonObject | undefined => {
    const marksInPlace = [...marks].filter(
      ([name]) => (parameters.find((each) => each.name === name)?.place ?? 'query') === place,
    );
    const specs = marksInPlace.map(
      ([name, [value]]) =>
        [name, objectOf(value ? { equalTo: value } : { matches: '.*' })] as const,
    );
    return specs.length ? jsonObject(specs) : undefined;
  };
  return json({
    method,
    ...(urls.length > 1 ? { anyOf: urls } : urls[0]),
    queryParameters: markMatchers('query'),
    headers: markMatchers('header'),
  });
}

/**
 * Converts an operation's stub to the native format. `first` is the first operation with the same
 * URL.
 */
export function nativeCopy(
  stub: Stub,
  paths: OperationPaths,
  first: OperationPaths,
  api: OpenApi,
): NativeCopy {
  const request = nativeRequest(paths);
  const usual = usualResponse(paths.operation);
  const { site } = paths.operation;
  if (paths !== first) {
    return fixedCopy(
      stub,
      request,
      [site, 'be left out, since another operation has its URL'],
      () => [],
    );
  }
  const rule =
    'always give its usual reply, whatever Accept and Prefer say, and to invalid requests too';
  return fixedCopy(stub, request, [site, rule], () => [
    {
      request,
      response: nativeResponse(replyOf(usual, statusOf(usual), usualMedia(usual.content), api, {})),
    },
  ]);
}
