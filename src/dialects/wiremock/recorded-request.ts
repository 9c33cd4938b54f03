// The `request` of a stub that matches a request which was seen.
import { wholeJsonOrUndefined } from '../../base/json-parse.js';
import { jsonObject, objectOf, type JsonObject, type JsonValue } from '../../base/json.js';
import { readXml } from '../../matchers/xml/tree.js';
import { isTextType, type Content } from '../../model/content.js';
import type { Part } from '../../model/multipart.js';
import type { MockRequest } from '../../model/request.js';
import type { RecordSpec } from './definition.js';

export interface Exactness {
  spec: RecordSpec;
  /** Whether the stub answers only the very request that it was recorded from. */
  isExact?: boolean;
}

function matcherFor(type: string | undefined): string {
  if (type === undefined) return 'equalTo';
  if (!isTextType(type)) return 'binaryEqualTo';
  if (/^[^;]*json/i.test(type)) return 'equalToJson';
  return /^[^;]*xml/i.test(type) ? 'equalToXml' : 'equalTo';
}

/**
 * Makes the pattern for a body. A body that is not what its type says gets the next matcher that
 * can hold it.
 */
function bodyPattern(
  body: Content,
  type: string | undefined,
  { spec, isExact }: Exactness,
): JsonObject {
  const { matcher: asked = 'auto', ...options } = spec.requestBodyPattern ?? {};
  const defaults = {
    ignoreArrayOrder: !isExact,
    ignoreExtraElements: !isExact,
    caseInsensitive: false,
  };
  const { ignoreArrayOrder, ignoreExtraElements, caseInsensitive } =
    asked === 'auto' ? { ...defaults, ...options } : options;
  const matcher = asked === 'auto' ? matcherFor(type) : asked;
  const { text } = body;
  if (matcher === 'binaryEqualTo' || text.includes('\ufffd')) {
    return objectOf({ binaryEqualTo: body.bytes.toString('base64') });
  }
  if (
    matcher === 'equalToJson' &&
    wholeJsonOrUndefined(text) !== undefined &&
    !text.includes('{json-unit.')
  ) {
    return objectOf({ equalToJson: text, ignoreArrayOrder, ignoreExtraElements });
  }
  return objectOf(
    matcher === 'equalToXml' && readXml(text)
      ? { equalToXml: text }
      : { equalTo: text, caseInsensitive },
  );
}

function partPattern({ name, headers, body }: Part, plan: Exactness): JsonObject {
  const disposition =
    name === undefined
      ? undefined
      : objectOf({ 'Content-Disposition': objectOf({ contains: `name="${name}"` }) });
  return objectOf({
    name,
    headers: disposition,
    bodyPatterns: [bodyPattern(body, headers.get('content-type')?.[0], plan)],
  });
}

function bodyCriteria(request: MockRequest, plan: Exactness): Record<string, JsonValue> {
  const { body, method, parts } = request;
  if (!body) {
    return plan.isExact && /^(POST|PUT|PATCH)$/.test(method)
      ? { bodyPatterns: [objectOf({ absent: true })] }
      : {};
  }
  // The boundary differs each time, so the bytes would never match again.
  if (parts.length && (plan.spec.requestBodyPattern?.matcher ?? 'auto') === 'auto') {
    return plan.isExact
      ? { multipartPatterns: parts.map((part) => partPattern(part, plan)) }
      : { bodyPatterns: [objectOf({ anything: 'anything' })] };
  }
  return { bodyPatterns: [bodyPattern(body, request.header('content-type'), plan)] };
}

const unlessEmpty = (object: JsonObject): JsonObject | undefined =>
  Object.keys(object).length ? object : undefined;

export function recordedRequest(request: MockRequest, plan: Exactness): JsonObject {
  const headers = Object.entries(plan.spec.captureHeaders ?? {}).map(
    ([name, { caseInsensitive }]) => {
      const equalTo = request.header(name.toLowerCase());
      return [
        name,
        equalTo === undefined ? undefined : objectOf({ equalTo, caseInsensitive }),
      ] as const;
    },
  );
  const query = Array.from(
    plan.isExact ? [] : request.query,
    ([name, values]) =>
      [name, objectOf({ hasExactly: values.map((equalTo) => objectOf({ equalTo })) })] as const,
  );
  return objectOf({
    ...(query.length ? { urlPath: request.path } : { url: request.url }),
    method: request.method,
    headers: unlessEmpty(jsonObject(headers)),
    queryParameters: unlessEmpty(jsonObject(query)),
    ...bodyCriteria(request, plan),
  });
}
