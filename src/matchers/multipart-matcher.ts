import type { Part } from '../model/multipart.js';
import type { MockRequest } from '../model/request.js';
import { mismatchesOf, totalDistance, type Matcher, type Mismatch } from '../model/stub.js';

function withoutParts(request: MockRequest, field: string): Mismatch {
  const type = request.header('content-type');
  let hint = 'No whole part was found. Check the boundary in Content-Type against the body.';
  if (!request.isMultipart) hint = 'The Content-Type is not multipart.';
  return {
    field,
    expected: 'a multipart body',
    actual: type && `Content-Type ${type}`,
    hint,
    distance: 1,
  };
}

/**
 * Matches a multipart body. In mode ANY one part must pass all of `matchers`, and in mode ALL every
 * part must. A body without parts is a miss in both modes.
 */
export function multipartMatcher(
  matchers: readonly Matcher<Part>[],
  mode: 'ANY' | 'ALL',
  label?: string,
): Matcher {
  const fits = (part: Part): boolean => matchers.every((matcher) => matcher.matches(part));
  const field = label === undefined ? 'multipart' : `multipart (${label})`;
  return {
    readsBody: true,
    matches: ({ parts }) =>
      mode === 'ALL' ? parts.length > 0 && parts.every(fits) : parts.some(fits),
    explain(request) {
      const failed = request.parts
        .map((part, index) => ({
          name: part.name ?? String(index + 1),
          mismatches: mismatchesOf(matchers, part),
        }))
        .filter(({ mismatches }) => mismatches.length)
        .sort((a, b) => totalDistance(a.mismatches) - totalDistance(b.mismatches));
      const [closest] = failed;
      const [first] = closest?.mismatches ?? [];
      if (!closest || !first) return withoutParts(request, field);
      const distance = totalDistance(closest.mismatches) / matchers.length;
      return { ...first, field: `${field}, part ${closest.name}, ${first.field}`, distance };
    },
  };
}
