// The parts of a request or a response that is sent.
import { encodeText } from '../../base/charset.js';
import { prettyJavaJson } from '../../matchers/java-json.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import { headerParameter } from '../../model/content.js';
import type { Header } from '../../model/reply.js';
import { checkHeaderName } from '../common.js';
import { textAt, type Reader } from '../reader.js';
import { readBody, type BodyDefinition } from './body.js';
import { pairsIn } from './key-values.js';

const DEFAULT_TYPES: Partial<Record<string, string>> = {
  JSON: 'application/json; charset=utf-8',
  XML: 'application/xml; charset=utf-8',
  PARAMETERS: 'application/x-www-form-urlencoded',
};

export const isNamed =
  (wanted: string) =>
  ([name]: Header): boolean =>
    name.toLowerCase() === wanted.toLowerCase();

export const urlEncoded = (pairs: readonly Header[]): string =>
  pairs.map((pair) => pair.map(encodeURIComponent).join('=')).join('&');

function bytesOf(
  { type, content, site, options }: BodyDefinition,
  contentType: string | undefined,
): Buffer {
  // MockServer would send "?" for a letter that Latin-1 lacks.
  const isLatin1 =
    type === 'STRING' &&
    !options.has('contentType') &&
    !/json|xml/i.test(contentType ?? 'json') &&
    /^[\0-\xff]*$/.test(textAt(content, site));
  const charset =
    headerParameter(contentType, 'charset') ??
    options.text('charset') ??
    (isLatin1 ? 'iso-8859-1' : undefined);
  switch (type) {
    case 'JSON':
      return encodeText(
        typeof content === 'string' ? content : prettyJavaJson(content, { keepsNulls: true }),
        charset,
      );
    case 'STRING':
    case 'XML':
      return encodeText(textAt(content, site), charset);
    case 'BINARY':
      return decodeBase64(textAt(content, site), site);
    case 'PARAMETERS':
      return Buffer.from(urlEncoded(pairsIn(content, site)));
    default:
      return site.fail(
        'bad-value',
        `is of the type ${type}, which cannot be sent here.`,
        'Use STRING, JSON, XML or BINARY.',
      );
  }
}

export interface Message {
  /** The headers, including the Content-Type that the body implies. */
  headers: Header[];
  cookies: Header[];
  definition: BodyDefinition | undefined;
  /** Encodes the body, if there is one. Fails the site if the body is a file. */
  bytes(): Buffer | undefined;
}

export function readMessage(message: Reader): Message {
  const headers = pairsIn(message.value('headers'), message.at('headers'));
  const body = message.value('body');
  for (const [name] of headers) checkHeaderName(name, message.at('headers').at(name));
  const definition = body === undefined ? undefined : readBody(body, message.at('body'));
  const stated = headers.find(isNamed('content-type'))?.[1];
  const implied =
    definition && (definition.options.text('contentType') ?? DEFAULT_TYPES[definition.type]);
  return {
    headers: stated === undefined && implied ? [...headers, ['Content-Type', implied]] : headers,
    cookies: pairsIn(message.value('cookies'), message.at('cookies')),
    definition,
    bytes: () => definition && bytesOf(definition, stated ?? implied),
  };
}

/** Adds a Set-Cookie header for each cookie, unless a header already sets it. */
export function withSetCookies(headers: readonly Header[], cookies: readonly Header[]): Header[] {
  const isSet = (pair: string): boolean =>
    headers.some((header) => isNamed('set-cookie')(header) && header[1].split(';')[0] === pair);
  const pairs = cookies.map((cookie) => cookie.join('=')).filter((pair) => !isSet(pair));
  return [...headers, ...pairs.map((pair): Header => ['Set-Cookie', pair])];
}
