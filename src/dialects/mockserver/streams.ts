// Compiles `httpSseResponse` and `httpWebSocketResponse`, by rewriting them as native responses.
import { printJson } from '../../base/json-print.js';
import { withMembers, type JsonObject } from '../../base/json.js';
import { SyntaxFault } from '../../base/span.js';
import { JavaRegex } from '../../matchers/regex/java-regex.js';
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { Header } from '../../model/reply.js';
import { checkHeaderName } from '../common.js';
import { Reader, words, type Shape } from '../reader.js';
import { json, nativeDelay, nativeHeaders } from '../translation.js';
import { compileResponse } from '../wiremock/response.js';
import type { ActionContext } from './context.js';
import { readDelay } from './delay.js';
import { pairsIn } from './key-values.js';
import { statusOf, type Action } from './response.js';

const NO_TEMPLATE = { templateType: 'Write a native stub, whose messages can be templates.' };

export const SSE: Shape = {
  keys: words('statusCode headers events closeConnection delay primary'),
  refused: NO_TEMPLATE,
};

export const WEB_SOCKET: Shape = {
  keys: words('subprotocol messages matchers closeConnection delay primary'),
  refused: {
    ...NO_TEMPLATE,
    graphqlSubscriptionFilter: 'Answer each message of the subscription in "matchers".',
  },
};

function delayOf(message: Reader): number | undefined {
  const { fixed, distribution } = readDelay(message);
  if (distribution) {
    message
      .at('delay')
      .fail('unsupported', 'is random, which the delay of a message cannot be.', 'Give a value.');
  }
  return fixed;
}

function asAction(
  action: Reader,
  members: Record<string, unknown>,
  { services, files, identity }: ActionContext,
): Action {
  const delay = readDelay(action);
  const written = json({ ...members, ...nativeDelay(delay) });
  const transformerParameters = printJson(written).includes('{{')
    ? json({ disableTemplating: true })
    : undefined;
  const document = withMembers(written, { transformerParameters });
  const responder =
    files &&
    compileResponse(document, action.site, { services, files, identity, pathTemplate: undefined });
  if (!responder) {
    return action.site.fail('bad-value', 'cannot be served.', 'Correct its other errors.');
  }
  return { responder, delay, document };
}

export function compileSse(action: Reader, context: ActionContext): Action {
  const sse = action.list('events', (value, site) => {
    const event = new Reader(value, site, { keys: words('event data id retry delay') });
    const retry = event.number('retry', 0);
    return {
      event: event.text('event'),
      id: event.text('id'),
      retry: retry && Math.trunc(retry),
      body: event.text('data'),
      delayMilliseconds: delayOf(event),
    };
  });
  const headers: Header[] = pairsIn(action.value('headers'), action.at('headers'));
  for (const [name] of headers) checkHeaderName(name, action.at('headers').at(name));
  // The stream ends either way.
  if (action.flag('closeConnection')) headers.push(['Connection', 'close']);
  return asAction(
    action,
    { status: statusOf(action) ?? 200, headers: nativeHeaders(headers), sse },
    context,
  );
}

function messagesOf(holder: Reader, key: string): object[] {
  return holder
    .list(key, (value, site) => {
      const message = new Reader(value, site, { keys: words('text binary delay') });
      const body = message.text('text');
      const binary = message.text('binary');
      const delayMilliseconds = delayOf(message);
      if (binary !== undefined) {
        return [
          {
            base64Body: decodeBase64(binary, message.at('binary')).toString('base64'),
            delayMilliseconds,
          },
        ];
      }
      if (body === undefined) {
        site.warn(
          'ignored-key',
          'is ignored, because it has nothing to send.',
          'Add "text" or "binary".',
        );
      }
      return body === undefined ? [] : [{ body, delayMilliseconds }];
    })
    .flat();
}

function isRegex(text: string): boolean {
  try {
    return /[\\^$.|?*+([{]/.test(text) && !!new JavaRegex(text);
  } catch (error) {
    if (error instanceof SyntaxFault) return false;
    throw error;
  }
}

/**
 * Matches a message that equals the text, or that the text covers as a regex. A leading "!" negates
 * the test.
 */
function textMatcher(written: string): JsonObject {
  const text = written.replace(/^!/, '');
  const matcher = json(
    isRegex(text) ? { or: [{ equalTo: text }, { matches: text }] } : { equalTo: text },
  );
  return text === written ? matcher : json({ not: matcher });
}

function ruleOf(rule: Reader): object {
  const type = rule.choice('frameType', ['TEXT', 'BINARY', 'ANY', 'PING', 'PONG']) ?? 'ANY';
  if (type === 'PING' || type === 'PONG') {
    rule
      .at('frameType')
      .fail(
        'unsupported',
        `is ${type}, but no rule sees such frames.`,
        'Remove the matcher. Each ping gets its pong.',
      );
  }
  const text = type === 'BINARY' ? undefined : rule.text('textMatcher');
  if (type === 'BINARY' && rule.has('textMatcher')) {
    rule.at('textMatcher').warn('ignored-key', 'is ignored for BINARY frames.', 'Remove it.');
  }
  const takesAnyType = text === undefined && type === 'ANY';
  const messageType = type === 'BINARY' ? 'binary' : 'text';
  return {
    messageType: takesAnyType ? undefined : messageType,
    match: text === undefined ? undefined : textMatcher(text),
    send: messagesOf(rule, 'responses'),
  };
}

export function compileWebSocket(action: Reader, context: ActionContext): Action {
  const onMessage = action.list('matchers', (value, site) =>
    ruleOf(new Reader(value, site, { keys: words('frameType textMatcher responses') })),
  );
  const webSocket = {
    subprotocols: action.text('subprotocol')?.split(/\s*,\s*/),
    onOpen: action.has('messages') ? messagesOf(action, 'messages') : undefined,
    onMessage: onMessage.length ? onMessage : undefined,
    // With matchers the socket stays open, whatever closeConnection says.
    close:
      action.flag('closeConnection') !== false && !onMessage.length
        ? { code: 1000, reason: 'Bye' }
        : undefined,
  };
  return asAction(action, { webSocket }, context);
}
