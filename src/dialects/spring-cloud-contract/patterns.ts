// The regexes that a contract can name.
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import type { Reader } from '../reader.js';

const DATE = String.raw`\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])`;
const TIME = String.raw`([01]\d|2[0-3]):[0-5]\d:[0-5]\d`;
const OCTET = String.raw`(25[0-5]|2[0-4]\d|[01]?\d?\d)`;

export const PREDEFINED = {
  only_alpha_unicode: String.raw`\p{L}*`,
  number: String.raw`-?(\d*\.)?\d+`,
  any_double: String.raw`-?\d*\.\d+`,
  any_boolean: 'true|false',
  ip_address: String.raw`${OCTET}(\.${OCTET}){3}`,
  hostname: String.raw`(https?|ftp)://?[^:/\s]+(:\d{1,5})?`,
  email: String.raw`[\w.%+-]+@[a-zA-Z\d.-]+\.[a-zA-Z]{2,6}`,
  url: String.raw`([a-zA-Z][\w+.-]*://[^\s/?#]+|[\w-]+(\.[\w-]+)+(:\d+)?)([/?#]\S*)?`,
  uuid: String.raw`(?i)[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}`,
  iso_date: DATE,
  iso_date_time: `${DATE}T${TIME}`,
  iso_time: TIME,
  iso_8601_with_offset: String.raw`${DATE}T${TIME}(\.\d+)?(Z|[+-][01]\d:[0-5]\d)`,
  non_empty: '(?s).+',
  non_blank: String.raw`(?s)\s*\S.*`,
};

const NAMES = Object.keys(PREDEFINED) as (keyof typeof PREDEFINED)[];

/**
 * The regex that a matcher names as `predefined`, or has under `key`. Fails the site if the regex
 * is invalid.
 */
export function regexIn(matcher: Reader | undefined, key = 'regex'): string | undefined {
  const name = matcher?.choice('predefined', NAMES);
  if (name) return PREDEFINED[name];
  const pattern = matcher?.text(key);
  if (pattern !== undefined) {
    matcher?.at(key).parse('bad-regex', 'as a regex', () => new JavaRegex(pattern));
  }
  return pattern;
}
