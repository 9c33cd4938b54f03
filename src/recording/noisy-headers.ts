import type { FieldNames } from '../instance/field-names.js';
import type { Header } from '../model/reply.js';
import { isTimestampNear, parseTimestamp } from './timestamps.js';

const NOISE = new RegExp(
  [
    // They speak of this one reply, or of the way that it took.
    '^(date|age|expires|via|server-timing|trace(parent|state|response)|cf-.*|x-amz-(cf-.*|id-2|apigw-id)|x-(cache|served-by|timer|varnish).*)$',
    '^x-(runtime|azure-ref|vercel-(id|cache)|cloud-trace-context|b3-.*)$|-(time|timing|duration|latency|ms)$',
    'rate-?limit.*-(remaining|reset|used)',
    // They would bind the mock's own address in a browser.
    '^(strict-transport-security|alt-svc|nel|report-to|reporting-endpoints)$',
    // A body that is laid out anew, or redacted, no longer has this digest.
    '^(content-md5|(content-|repr-)?digest)$',
  ].join('|'),
  'i',
);

/** A date would end the cookie on some later replay. One in the past deletes it, and stays. */
function withoutExpiry(cookie: string, time: number): string {
  return cookie.replace(/;\s*expires=([^;]*)/i, (whole, date: string) =>
    parseTimestamp(date) > time ? '' : whole,
  );
}

/** Without those that differ from one recording to the next. `time` is that of the reply. */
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
