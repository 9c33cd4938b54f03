import { jsonObject, membersOf, scalarText } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { JsonPath } from '../../matchers/json-path/json-path.js';
import type { Patch } from '../../model/answers.js';
import { headersFrom } from '../../model/headers.js';
import { replyPatch } from '../../responders/patch.js';
import { checkHeaderName } from '../common.js';
import type { PatchDefinition } from './definition.js';

function compilePath(expression: string, site: Site): JsonPath {
  const path = site.parse('bad-json-path', 'JSONPath', () => new JsonPath(expression));
  if (path.replaced(jsonObject(), null) !== undefined) return path;
  return site.fail(
    'bad-json-path',
    'names no member or item.',
    'End it in a name, an index, * or a filter.',
  );
}

export function compilePatch(definition: PatchDefinition, defers: boolean, site: Site): Patch {
  const headers = membersOf(definition.headers);
  for (const [name, values] of headers) {
    checkHeaderName(name, site.at('headers', name));
    if (values === null || [values].flat().every((value) => scalarText(value) !== undefined)) {
      continue;
    }
    site
      .at('headers', name)
      .fail('wrong-type', 'must be text or a list of texts.', 'To remove it, write null.');
  }
  const plan = {
    status: definition.status,
    replacedHeaders: headers.map(([name]) => name.toLowerCase()),
    headers: headersFrom(jsonObject(headers.filter(([, values]) => values !== null))),
    mergePatch: definition.jsonBody,
    paths: membersOf(definition.jsonPaths).map(
      ([expression, value]) =>
        [compilePath(expression, site.at('jsonPaths', expression)), value] as const,
    ),
  };
  return { ...replyPatch(plan, site), defers };
}
