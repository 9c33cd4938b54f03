// Reads the overrides and modifiers that change a forwarded request or its reply.
import { compileRegex } from '../../matchers/text-operators.js';
import { cookieFields, formDecode } from '../../model/fields.js';
import type { Header, Reply } from '../../model/reply.js';
import { textAt, words, type Reader, type Shape } from '../reader.js';
import { pairsIn } from './key-values.js';
import { isNamed, readMessage, urlEncoded, withSetCookies } from './message.js';
import { RESPONSE, statusOf } from './response.js';

/** A request on its way out. Its cookies are among the headers. */
export interface Outgoing {
  method: string;
  path: string;
  /** The query string, encoded as it is sent. */
  query: string;
  headers: Header[];
  body: Buffer | undefined;
  isSecure: boolean;
  /** The target server. If it is missing, the Host header names the target. */
  origin?: string | undefined;
}

type Change<T> = (old: T) => T;

export function originOf(address: Reader): string {
  const host = address.text('host') ?? address.lacks('host');
  const scheme = address.choice('scheme', ['HTTP', 'HTTPS'])?.toLowerCase() ?? 'http';
  const port = address.number('port', 1, 65535) ?? 80;
  const isIpv6 = /^[\da-f]*:[\da-f:]*:[\da-f]*$/i.test(host);
  return `${scheme}://${isIpv6 ? `[${host}]` : host}:${port}`;
}

function queryPairs(query: string): Header[] {
  return query
    .split('&')
    .filter(Boolean)
    .map((pair) => {
      const name = pair.replace(/=.*/s, '');
      const value = pair.replace(/^[^=]*=?/, '');
      return [formDecode(name), formDecode(value)];
    });
}

function withCookies(headers: readonly Header[], change: Change<Header[]>): Header[] {
  const fields = cookieFields(headers.filter(isNamed('cookie')).map(([, value]) => value));
  const cookies = change(
    [...fields].flatMap(([name, values]) => values.map((value): Header => [name, value])),
  );
  const line: Header[] = cookies.length
    ? [['Cookie', cookies.map((cookie) => cookie.join('=')).join('; ')]]
    : [];
  return [...without(headers, ['cookie']), ...line];
}

export const without = (pairs: readonly Header[], names: readonly string[]): Header[] =>
  pairs.filter((pair) => !names.some((name) => isNamed(name)(pair)));

/** Overrides pairs by name. An existing name keeps its position, and new names go last. */
function merged(old: readonly Header[], overrides: readonly Header[]): Header[] {
  const kept = old.flatMap((pair, index) => {
    const replacements = overrides.filter(isNamed(pair[0]));
    if (!replacements.length) return [pair];
    const isFirstOfName = old.findIndex(isNamed(pair[0])) === index;
    return isFirstOfName ? replacements : [];
  });
  const oldNames = old.map(([name]) => name);
  return [...kept, ...without(overrides, oldNames)];
}

/** Lays what a `httpRequest` says over a request. */
export function readOverride(override: Reader): Change<Outgoing> {
  const message = readMessage(override);
  const method = override.text('method');
  const path = override.text('path');
  const isSecure = override.flag('secure');
  const body = message.bytes();
  const query = pairsIn(
    override.value('queryStringParameters'),
    override.at('queryStringParameters'),
  );
  const address = override.child('socketAddress', { keys: ['host', 'port', 'scheme'] });
  const origin = address && originOf(address);
  return (old) => {
    const headers = merged(
      body ? without(old.headers, ['content-encoding']) : old.headers,
      message.headers,
    );
    return {
      method: method?.toUpperCase() || old.method,
      path: path || old.path,
      query: query.length ? urlEncoded(merged(queryPairs(old.query), query)) : old.query,
      headers: message.cookies.length
        ? withCookies(headers, (cookies) => merged(cookies, message.cookies))
        : headers,
      body: body ?? old.body,
      isSecure: isSecure ?? old.isSecure,
      origin: origin ?? old.origin,
    };
  };
}

function readMapModifier(holder: Reader | undefined, key: string): Change<Header[]> | undefined {
  const modifier = holder?.child(key, { keys: ['add', 'replace', 'remove'] });
  if (!modifier) return undefined;
  const added = pairsIn(modifier.value('add'), modifier.at('add'));
  const replaced = pairsIn(modifier.value('replace'), modifier.at('replace'));
  const removed = modifier.list('remove', textAt);
  return (old) => {
    const replacements = replaced.filter(([name]) => old.some(isNamed(name)));
    return without([...merged(old, replacements), ...added], removed);
  };
}

export function readRequestModifier(action: Reader): Change<Outgoing> {
  const modifier = action.child('requestModifier', {
    keys: words('path queryStringParameters headers cookies'),
  });
  const path = modifier?.child('path', { keys: ['regex', 'substitution'] });
  const regex = path && compileRegex(path.text('regex') ?? path.lacks('regex'), path.at('regex'));
  const substitution = path?.text('substitution') ?? '';
  const query = readMapModifier(modifier, 'queryStringParameters');
  const headers = readMapModifier(modifier, 'headers');
  const cookies = readMapModifier(modifier, 'cookies');
  return (old) => {
    const changed = headers?.(old.headers) ?? old.headers;
    return {
      ...old,
      path: regex?.replace(old.path, substitution) ?? old.path,
      query: query ? urlEncoded(query(queryPairs(old.query))) : old.query,
      headers: cookies ? withCookies(changed, cookies) : changed,
    };
  };
}

const NO_PATCH = 'Give the whole body in responseOverride.';
const RESPONSE_MODIFIER: Shape = {
  keys: ['headers', 'cookies'],
  refused: {
    condition: 'Remove it.',
    modifiers: 'Give one modifier.',
    jsonPatch: NO_PATCH,
    jsonMergePatch: NO_PATCH,
  },
};

/** Reads `responseOverride` and `responseModifier` as one change to a reply. */
export function readReplyChange(action: Reader): Change<Reply> {
  const override =
    action.child('responseOverride', RESPONSE) ?? action.child('httpResponse', RESPONSE);
  const message = override && readMessage(override);
  const status = override && statusOf(override);
  const statusMessage = override?.text('reasonPhrase');
  const body = message?.bytes();
  const modifier = action.child('responseModifier', RESPONSE_MODIFIER);
  const changeHeaders = readMapModifier(modifier, 'headers');
  const changeCookies = readMapModifier(modifier, 'cookies');
  return (old) => {
    const kept = body ? without(old.headers, ['content-encoding', 'content-length']) : old.headers;
    let headers = withSetCookies(merged(kept, message?.headers ?? []), message?.cookies ?? []);
    headers = changeHeaders?.(headers) ?? headers;
    if (changeCookies) {
      const cookies = headers
        .filter(isNamed('set-cookie'))
        .map(([, line]): Header => [line.replace(/=.*/s, ''), line.replace(/^[^=]*=?/, '')]);
      headers = withSetCookies(without(headers, ['set-cookie']), changeCookies(cookies));
    }
    return {
      ...old,
      status: status ?? old.status,
      statusMessage: statusMessage ?? (status ? undefined : old.statusMessage),
      headers,
      body: body ?? old.body,
    };
  };
}
