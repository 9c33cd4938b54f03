// Decides which expectations a request matcher selects. Either of the two may hold the regex.
import { textOrJson } from '../../base/json-print.js';
import { objectOf, sameJson, valueAt, type JsonValue } from '../../base/json.js';
import { Site } from '../../base/site.js';
import { bodyCriteria } from '../../dialects/mockserver/body-matcher.js';
import { readBody } from '../../dialects/mockserver/body.js';
import { meets, readKeyRules, type KeyRule } from '../../dialects/mockserver/key-values.js';
import { passes, readTextRule } from '../../dialects/mockserver/text-rule.js';
import { Translation } from '../../dialects/translation.js';
import { MockRequest } from '../../model/request.js';
import type { Stub } from '../../model/stub.js';

/** Whether `matcher` would match a request that has `sample` as its value. */
type Covers = (matcher: JsonValue, sample: JsonValue, site: Site) => boolean;

const coversText: Covers = (matcher, sample, site) => {
  const rule = readTextRule(matcher, site);
  const { text, isNegated } = readTextRule(sample, site);
  return !isNegated && passes(rule, text);
};

const coversMap: Covers = (matcher, sample, site) => {
  const asField = ({ name, values }: KeyRule): [string, string[]] => [
    name.text,
    values.map(({ text }) => text),
  ];
  const fields = new Map(readKeyRules(sample, site).map(asField));
  return readKeyRules(matcher, site).every((rule) => meets(rule, fields));
};

const coversBody: Covers = (matcher, sample, site) => {
  const { content } = readBody(sample, site);
  const request = new MockRequest({
    method: 'POST',
    url: '/',
    body: Buffer.from(textOrJson(content)),
  });
  const criteria = site.attempt(() =>
    bodyCriteria(matcher, site, { files: undefined, translation: new Translation() }),
  );
  return criteria?.matchers.every((each) => each.matches(request)) ?? false;
};

const FIELDS: Record<string, Covers> = {
  method: coversText,
  path: coversText,
  operationId: coversText,
  body: coversBody,
  queryStringParameters: coversMap,
  headers: coversMap,
  cookies: coversMap,
};

/**
 * The expectation's request matcher. An OpenAPI operation has its path in the description, so the
 * compiled route stands in for it.
 */
function requestOf({ document, route }: Stub): JsonValue | undefined {
  const operationId = valueAt(document, ['httpRequest', 'operationId']);
  if (valueAt(document, ['httpRequest', 'specUrlOrPayload']) === undefined) {
    return document.httpRequest;
  }
  const path = (route.pattern ?? route.text).replaceAll(' or ', '|').replace(/\{[^}]+\}/g, '[^/]+');
  return objectOf({ operationId, method: route.methods?.join('|'), path });
}

export function selects(filter: JsonValue, stub: Stub): boolean {
  const stubRequest = requestOf(stub);
  const site = Site.detached();
  const isSpecified = (request: JsonValue | undefined): boolean =>
    valueAt(request, ['specUrlOrPayload']) !== undefined;
  if (isSpecified(filter) && !isSpecified(stub.document.httpRequest)) return false;
  const fits = Object.entries(FIELDS).every(([key, covers]) => {
    const wanted = valueAt(filter, [key]) ?? null;
    const actual = valueAt(stubRequest, [key]) ?? null;
    if (wanted === null || stubRequest === undefined || (Array.isArray(wanted) && !wanted.length)) {
      return true;
    }
    // An expectation for any method or path also covers the wanted one. An expectation that names
    // no header is not selected by a filter on headers.
    if (actual === null) return covers === coversText;
    return sameJson(wanted, actual) || covers(wanted, actual, site) || covers(actual, wanted, site);
  });
  return (
    fits === ((valueAt(filter, ['not']) === true) === (valueAt(stubRequest, ['not']) === true))
  );
}
