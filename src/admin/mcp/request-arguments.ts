// Builds the request that a tool's arguments describe.
import { METHODS } from 'node:http';
import { destinationOf } from '../../analysis/trial.js';
import { textOrJson as printed } from '../../base/json-print.js';
import type { JsonObject, JsonValue } from '../../base/json.js';
import { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import type { Scope } from '../../instance/scope.js';
import { headersFrom } from '../../model/headers.js';
import { parseTarget } from '../../model/outbound.js';
import { MockRequest } from '../../model/request.js';
import { document, textOrJson, type Schema, type ToolContext } from './tool.js';

export interface Message {
  headers?: JsonObject;
  body?: JsonValue;
}

export const MESSAGE: Record<keyof Message, Schema> = {
  headers: document('By name. A list repeats the header.'),
  body: textOrJson('Text as it is. An object or a list goes as application/json.'),
};

/**
 * Builds the request. `url` is a path with its query, or an absolute URL, and `urlName` is the name
 * of that argument in messages. Throws a ProblemError.
 */
export function requestFrom(
  args: Message & { method: string; url: string },
  urlName: string,
  baseUrl: string,
): MockRequest {
  const site = Site.detached();
  const method = args.method.toUpperCase();
  const { url, body } = args;
  if (!METHODS.includes(method)) {
    site
      .at('method')
      .fail(
        'bad-value',
        `cannot be "${args.method}".`,
        suggestName(method, METHODS, 'Use one such as GET.'),
      );
  }
  const absoluteUrl = url.startsWith('/') ? new URL(baseUrl).origin + url : url;
  if (!/^https?:\/\//i.test(absoluteUrl) || !URL.canParse(absoluteUrl)) {
    site
      .at(urlName)
      .fail(
        'bad-value',
        `cannot be "${url}".`,
        'Write a path such as /orders?page=2, or a whole URL.',
      );
  }
  const target = parseTarget(absoluteUrl);
  const headers = headersFrom(args.headers);
  const defaults = {
    Host: target.url.host,
    ...(typeof body === 'object' && { 'Content-Type': 'application/json' }),
  };
  const isLeftOut = ([name]: [string, string]): boolean =>
    !headers.some(([other]) => other.toLowerCase() === name.toLowerCase());
  return new MockRequest({
    method,
    url: target.path.replace(/^(?!\/)/, '/'),
    rawHeaders: [...Object.entries(defaults).filter(isLeftOut), ...headers].flat(),
    body: body === undefined ? undefined : Buffer.from(printed(body)),
    scheme: target.url.protocol === 'https:' ? 'https' : 'http',
    remoteAddress: '127.0.0.1',
  });
}

/**
 * The scope that the server would route the request to. A client inside a mount or a scope stays
 * there.
 */
export function destinationFrom(
  request: MockRequest,
  { scope, server }: ToolContext,
): { scope: Scope; request: MockRequest } {
  const { mounts, isControlCall } = server;
  return scope === mounts.main.root
    ? destinationOf(request, request.port, mounts, isControlCall)
    : { scope, request };
}
