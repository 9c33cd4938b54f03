import {
  isJsonObject,
  jsonObject,
  objectOf,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { pointerPath } from '../base/span.js';
import { percentDecode } from '../model/fields.js';
import { METHODS, type OpenApi, type Operation } from './document.js';

/** Lists every `$ref` inside a value, at any depth. */
function referencesIn(value: JsonValue | undefined): string[] {
  if (!Array.isArray(value) && !isJsonObject(value)) return [];
  const direct = isJsonObject(value) && typeof value.$ref === 'string' ? [value.$ref] : [];
  return [...direct, ...Object.values(value).flatMap(referencesIn)];
}

const placeOf = (reference: string): string[] => pointerPath(percentDecode(reference.slice(1)));

function withValueAt(
  root: JsonObject,
  [key = '', ...rest]: readonly string[],
  value: JsonValue,
): JsonObject {
  const inner = root[key];
  return withMembers(root, {
    [key]: rest.length
      ? withValueAt(isJsonObject(inner) ? inner : jsonObject(), rest, value)
      : value,
  });
}

/**
 * Cuts a description down to one operation and what that needs. The description must not refer to
 * other files.
 */
export function excerptOf(api: OpenApi, { path, method }: Operation): JsonObject {
  const { root } = api;
  const item = api.object(valueAt(root, ['paths', path]));
  const pathItem = jsonObject(
    Object.entries(item).filter(([key]) => key === method.toLowerCase() || !METHODS.includes(key)),
  );
  const securitySchemes = valueAt(root, ['components', 'securitySchemes']);
  let excerpt = withMembers(root, {
    paths: jsonObject([[path, pathItem]]),
    components: securitySchemes && objectOf({ securitySchemes }),
    definitions: undefined,
    parameters: undefined,
    responses: undefined,
    webhooks: undefined,
  });
  // A Set visits what is added to it on the way.
  const needed = new Set(referencesIn(pathItem));
  for (const reference of needed) {
    const place = placeOf(reference);
    if (place[0] === 'paths' || !place.length) return root;
    // The whole component, since a reference may point inside one.
    const componentPath = place.slice(0, place[0] === 'components' ? 3 : 2);
    const value = valueAt(root, componentPath);
    if (value !== undefined) excerpt = withValueAt(excerpt, componentPath, value);
    for (const next of referencesIn(value)) needed.add(next);
  }
  return excerpt;
}
