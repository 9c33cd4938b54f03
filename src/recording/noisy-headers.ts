import type { FieldNames } from '../instance/field-names.js';
import type { Header } from '../model/reply.js';
import { isTimestampNear, parseTimestamp } from './timestamps.js';

const NOISE = new RegExp(
  [
    // Headers about this one reply, or about the way that it took.
    '^(date|age|expires|via|server-timing|trace(parent|state|response)|cf-.*|x-amz-(cf-.*|id-2|apigw-id)|x-(cache|served-by|timer|varnish).*)$',
    '^x-(runtime|azure-ref|vercel-(id|cache)|cloud-trace-context|b3-.*)$|-(time|timing|duration|latency|ms)$',
    'rate-?limit.*-(remaining|reset|used)',
    // Headers that a browser would remember for the mock's own address.
    '^(strict-transport-security|alt-svc|nel|report-to|reporting-endpoints)$',
    // A body that is laid out anew, or redacted, no longer has its digest.
    '^(content-md5|(content-|repr-)?digest)$',
  ].join('|'),
  'i',
);

/** A future expiry would end the cookie in a later replay. A past one deletes it, and is kept. */
function withoutExpiry(cookie: string, time: number): string {
  return cookie.replace(/;\s*expires=([^;]*)/i, (whole, date: string) =>
    parseTimestamp(date) > time ? '' : whole,
  );
}

/** Drops the headers that differ from one recording to the next. `time` is when the reply came. */
export function stableHeaders(
  headers: readonly Header[],
  names: FieldNames,
  time: number,
): Header[] {
  const isNoise = ([name, value]: Header): boolean =>
    NOISE.test(name) || names.variesInRequest(name) || isTimestampNear(time, value);
  return headers
    .filter((header) => names.isKept(header[0]) || !isNoise(header))
    .map(([name, value]) => [
      name,
      /^set-cookie$/i.test(name) ? withoutExpiry(value, time) : value,
    ]);
}
