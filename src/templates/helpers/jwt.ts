// The helpers of WireMock's JWT extension. They sign with node:crypto, since a template cannot wait
// for a promise.
import { createHmac, sign } from 'node:crypto';
import { printJson } from '../../base/json-print.js';
import { jsonObject, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { shift } from '../../matchers/dates/moment.js';
import { UTC } from '../../matchers/dates/zone.js';
import { textOption, unfit, type Helper } from '../helper.js';
import { entriesOf, helperList, itemsOf, jsonOf, Repeated, textOf, type Value } from '../value.js';
import { DateValue } from './dates.js';

const DEFAULT_AGE = '36500 days';
const DEFAULT_CLAIMS = { iss: 'wiremock', aud: 'wiremock.io', sub: 'user-123' };

const seconds = (instant: number): number => Math.floor(instant / 1000);

function claimOf(value: Value): JsonValue {
  if (value instanceof DateValue) return seconds(value.moment.instant);
  const items = itemsOf(value);
  // A header, a parameter or an XPath result is a list, but its author means the one value.
  if (value instanceof Repeated) {
    return items?.length === 1 ? textOf(value) : (items ?? []).map(textOf);
  }
  const members = entriesOf(value)?.map(([key, member]) => [key, claimOf(member)] as const);
  return items?.map(claimOf) ?? (members ? jsonObject(members) : jsonOf(value));
}

const encode = (part: object): string => Buffer.from(printJson(part)).toString('base64url');

export const jwt: Helper = (call) => {
  const { signingKeys: keys } = call.environment;
  const alg = textOption(call, 'alg') ?? 'HS256';
  if (alg !== 'HS256' && alg !== 'RS256') return unfit(`alg must be HS256 or RS256, not ${alg}`);
  const now = { instant: Date.now(), zone: UTC };
  let expiry: number;
  try {
    expiry = shift(now, textOption(call, 'maxAge') ?? DEFAULT_AGE).instant;
  } catch (error) {
    if (error instanceof Misuse) {
      return unfit(`maxAge must be an amount and a unit, such as '12 days'`);
    }
    throw error;
  }
  const optionClaims = [...call.options].map(
    ([name, value]) => [name, claimOf(value) ?? undefined] as const,
  );
  const standard = Object.entries({
    exp: seconds(expiry),
    iat: seconds(now.instant),
    ...DEFAULT_CLAIMS,
  });
  const payload = jsonObject([...standard, ...optionClaims]);
  const header = { kid: alg === 'RS256' ? keys.keyId : undefined, alg, typ: 'JWT' };
  const content = `${encode(header)}.${encode(payload)}`;
  const signature =
    alg === 'RS256'
      ? sign('sha256', Buffer.from(content), keys.privateKey)
      : createHmac('sha256', keys.secret).update(content).digest();
  return `${content}.${signature.toString('base64url')}`;
};

export const jwks: Helper = ({ environment: { signingKeys: keys } }) => {
  const { kty, n, e } = keys.publicKey.export({ format: 'jwk' });
  return printJson({ keys: [{ kty, kid: keys.keyId, use: 'sig', alg: 'RS256', n, e }] });
};

export const claims: Helper = ({ args }) => helperList([...args]);

export const claimsObject: Helper = ({ options }) => new Map(options);
