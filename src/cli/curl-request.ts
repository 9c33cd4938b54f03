// Makes the request that curl would send for the same arguments.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseTarget } from '../model/outbound.js';
import type { Header } from '../model/reply.js';
import { MockRequest } from '../model/request.js';
import { unreadable } from '../workspace/disk.js';
import { wrongUsage } from './terminal.js';

export interface CurlOptions {
  header?: string[];
  data?: string[];
  dataBinary?: string[];
  dataRaw?: string[];
  user?: string;
}

/** The bytes of a data argument. `@file` names a file, and `@-` standard input. */
function dataIn(argument: string, dropsLineEnds: boolean, cwd: string): Buffer {
  if (!argument.startsWith('@')) return Buffer.from(argument);
  const file = argument.slice(1);
  try {
    const bytes = readFileSync(file === '-' ? 0 : resolve(cwd, file));
    return dropsLineEnds ? Buffer.from(bytes.filter((byte) => byte !== 10 && byte !== 13)) : bytes;
  } catch (error) {
    throw unreadable(file, error);
  }
}

function bodyOf(
  { data = [], dataBinary = [], dataRaw = [] }: CurlOptions,
  cwd: string,
): Buffer | undefined {
  const parts = [
    ...data.map((each) => dataIn(each, true, cwd)),
    ...dataBinary.map((each) => dataIn(each, false, cwd)),
    ...dataRaw.map((each) => Buffer.from(each)),
  ];
  return parts.length
    ? Buffer.concat(parts.flatMap((part, at) => (at ? [Buffer.from('&'), part] : part)))
    : undefined;
}

/**
 * Applies `-H` lines to the default headers. `Name:` removes a header, and `Name;` sends it empty.
 */
function headersOf(
  lines: readonly string[],
  defaults: Record<string, string | undefined>,
): Header[] {
  const explicit = lines.map((line) => {
    const [, name, mark, value = ''] = /^([^\s:;]+)([:;])\s*(.*?)\s*$/.exec(line) ?? [];
    if (name === undefined) {
      return wrongUsage(`"${line}" is not a header.`, 'Write it as -H "Name: value".');
    }
    // A server reads the bytes of a header as Latin-1.
    return [
      name,
      mark === ':' && !value ? undefined : Buffer.from(value).toString('latin1'),
    ] as const;
  });
  const names = explicit.map(([name]) => name.toLowerCase());
  const all = [
    ...Object.entries(defaults).filter(([name]) => !names.includes(name.toLowerCase())),
    ...explicit,
  ];
  return all.flatMap(([name, value]) => (value === undefined ? [] : [[name, value] as const]));
}

/** Builds the request. A URL that is only a path goes to `origin`. Throws a ProblemError. */
export function curlRequest(
  method: string | undefined,
  url: string,
  origin: string,
  options: CurlOptions,
  cwd: string,
): { head: MockRequest; body: Buffer | undefined; port: number } {
  let whole = url;
  if (url.startsWith('/')) whole = origin + url;
  else if (!/^\w+:\/\//.test(url)) whole = `http://${url}`;
  if (!/^https?:/i.test(whole) || !URL.canParse(whole)) {
    wrongUsage(`"${url}" is not a URL.`, 'Write a path such as /orders, or a whole URL.');
  }
  const target = parseTarget(whole);
  const body = bodyOf(options, cwd);
  const headers = headersOf(options.header ?? [], {
    Host: target.url.host,
    Authorization: options.user && `Basic ${Buffer.from(options.user).toString('base64')}`,
    Accept: '*/*',
    'Content-Length': body && String(body.length),
    'Content-Type': body && 'application/x-www-form-urlencoded',
  });
  const head = new MockRequest({
    method: method?.toUpperCase() ?? (body ? 'POST' : 'GET'),
    url: target.path.replace(/^(?!\/)/, '/'),
    rawHeaders: headers.flat(),
    scheme: target.url.protocol === 'https:' ? 'https' : 'http',
    remoteAddress: '127.0.0.1',
  });
  return { head, body, port: Number(target.url.port) };
}
