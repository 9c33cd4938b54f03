// The forms in which MockServer takes a body, as a matcher or to send.
import { isJsonObject, objectOf, scalarText, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { Reader, words } from '../reader.js';
import { OPERATOR_KEYS } from './operator-keys.js';

/** The key that holds the content of each type. */
const CONTENT_KEYS = {
  STRING: 'string',
  REGEX: 'regex',
  JSON: 'json',
  JSON_SCHEMA: 'jsonSchema',
  JSON_PATH: 'jsonPath',
  XML: 'xml',
  XML_SCHEMA: OPERATOR_KEYS.matchesXmlSchema,
  XPATH: 'xpath',
  PARAMETERS: 'parameters',
  BINARY: 'base64Bytes',
  FILE: 'filePath',
  ALL_OF: 'bodyAllOf',
} as const;

export type BodyType = keyof typeof CONTENT_KEYS;

const TYPES = Object.keys(CONTENT_KEYS) as BodyType[];
const KEYS = [
  ...Object.values(CONTENT_KEYS),
  ...words(
    'type not optional contentType charset rawBytes subString matchType templateType namespacePrefixes',
  ),
];

const REFUSED_TYPES = new Map([
  ['MULTIPART', 'Write a native stub with multipartPatterns.'],
  ['FUZZY', 'Use the type REGEX.'],
  ['JSON_RPC', 'Use the type JSON, as in {"method": "name"}.'],
  ['GRAPHQL', 'Write a native stub with request.graphql.'],
  ['WASM', 'Use a built-in type.'],
]);

export interface BodyDefinition {
  type: BodyType;
  content: JsonValue;
  /** Where the content stands. */
  site: Site;
  options: Reader;
}

/**
 * Reads a body in any of its forms. An object is the JSON content itself, unless it has the keys of
 * a typed body.
 */
export function readBody(value: JsonValue, site: Site): BodyDefinition {
  const named = isJsonObject(value) ? scalarText(value.type) : undefined;
  const advice = REFUSED_TYPES.get(named ?? '');
  if (advice) {
    site.at('type').fail('unsupported', `is ${named}, a kind of body that mockctl lacks.`, advice);
  }
  if (
    isJsonObject(value) &&
    (TYPES.some((type) => type === named && CONTENT_KEYS[type] in value) ||
      Object.keys(value).every((key) => KEYS.includes(key)))
  ) {
    const type = TYPES.find(
      (each) => CONTENT_KEYS[each] in value && (named ?? each).toUpperCase() === each,
    );
    const options = type && new Reader(value, site, { keys: KEYS });
    if (options) {
      return {
        type,
        content: options.value(CONTENT_KEYS[type]) ?? '',
        site: options.at(CONTENT_KEYS[type]),
        options,
      };
    }
  }
  const text = scalarText(value);
  return {
    type: text === undefined ? 'JSON' : 'STRING',
    content: text ?? value,
    site,
    options: new Reader(objectOf({}), site, { keys: [] }),
  };
}
