// Compiles the responses that send messages: `sse`, `chunks` and `webSocket`.
import type { Site } from '../../base/site.js';
import { bodyMatcher, exactMatcher } from '../../matchers/field-matchers.js';
import { compileValueMatcher } from '../../matchers/operators.js';
import type { Closing } from '../../model/stream.js';
import type { Responder } from '../../model/stub.js';
import type { MessagePlan } from '../../responders/messages.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { streamResponder } from '../../responders/stream.js';
import type { HeaderPlan, TemplateModel } from '../../responders/templated.js';
import {
  socketResponder,
  type IncomingMessage,
  type Rule,
  type SocketPlan,
} from '../../responders/web-socket.js';
import { compileBody, type ResponseContext, type Wording } from './body.js';
import {
  BODY_KEYS,
  MESSAGE_KEYS,
  type MessageDefinition,
  type ResponseDefinition,
  type RuleDefinition,
  type SocketDefinition,
} from './definition.js';

interface MessageContext extends Pick<ResponseContext, 'services' | 'files'> {
  wording: Wording;
}

const KINDS = {
  body: 'text',
  jsonBody: 'json',
  base64Body: 'binary',
  bodyFileName: undefined,
} as const;

const MAX_REASON_BYTES = 123;

const EVENT_HEADERS = [
  ['Content-Type', 'text/event-stream'],
  ['Cache-Control', 'no-cache'],
] as const;

export const hasMessages = (response: ResponseDefinition): boolean =>
  MESSAGE_KEYS.some((key) => response[key] !== undefined);

export function compileMessage(
  message: MessageDefinition,
  site: Site,
  context: MessageContext,
): MessagePlan {
  const { delayMilliseconds: delay = 0, event, id, retry } = message;
  const { wording } = context;
  return {
    body: compileBody(message, site, wording, context),
    kind: KINDS[BODY_KEYS.find((key) => message[key] !== undefined) ?? 'body'],
    event: event && wording.text(event, site.at('event')),
    id: id && wording.text(id, site.at('id')),
    delay,
    retry,
  };
}

/** Pairs each message with its site. A single message counts as a list of one. */
export function eachMessage(
  messages: MessageDefinition | MessageDefinition[] | undefined,
  site: Site,
): (readonly [MessageDefinition, Site])[] {
  if (Array.isArray(messages)) return messages.map((message, index) => [message, site.at(index)]);
  return messages ? [[messages, site]] : [];
}

function compileMessages(
  messages: RuleDefinition['send'],
  site: Site,
  context: MessageContext,
): MessagePlan[] {
  return eachMessage(messages, site).flatMap(
    ([message, at]) => at.attempt(() => compileMessage(message, at, context)) ?? [],
  );
}

export function checkClosing({ code, reason = '' }: Closing, site: Site): void {
  if (code !== undefined && !/^(100[0-37-9]|101[0-4]|[34]\d{3})$/.test(String(code))) {
    const fix =
      'Use 1000–1003, 1007–1014 or 3000–4999. For a connection that breaks off, use "fault".';
    site.at('code').reject('bad-value', `cannot be ${code}.`, fix);
  }
  if (Buffer.byteLength(reason) > MAX_REASON_BYTES) {
    site
      .at('reason')
      .reject(
        'bad-value',
        'is too long for a close frame.',
        `Keep it to ${MAX_REASON_BYTES} bytes.`,
      );
  }
}

function closingOf(close: RuleDefinition['close'], site: Site): Closing | undefined {
  if (typeof close !== 'object') return close ? {} : undefined;
  checkClosing(close, site);
  return close;
}

function compileRule(rule: RuleDefinition, site: Site, context: MessageContext): Rule {
  const { match, messageType, echo, broadcast } = rule;
  const sent = compileMessages(rule.send, site.at('send'), context);
  const matchers = [
    messageType && exactMatcher<IncomingMessage>('type', ({ kind }) => kind, messageType),
    match === undefined
      ? undefined
      : site.attempt(() =>
          bodyMatcher(compileValueMatcher(match, site.at('match'), context.files)),
        ),
  ].filter((matcher) => matcher !== undefined);
  const common = { matchers, closing: closingOf(rule.close, site.at('close')), site };
  if (broadcast === true) {
    return {
      ...common,
      echo: (echo ?? !rule.send) ? 'toAll' : undefined,
      toSender: [],
      toAll: sent,
    };
  }
  const toAll = compileMessages(broadcast || undefined, site.at('broadcast'), context);
  return { ...common, echo: echo ? 'toSender' : undefined, toSender: sent, toAll };
}

function compileSocket(
  { subprotocols = [], onOpen, onMessage = [], close }: SocketDefinition,
  end: SocketPlan['end'] | undefined,
  site: Site,
  context: MessageContext,
): SocketPlan {
  const closing = closingOf(close, site.at('close'));
  return {
    subprotocols,
    closing,
    end: end ?? (closing ? 'close' : 'stayOpen'),
    onOpen: compileMessages(onOpen, site.at('onOpen'), context),
    rules: onMessage.map((rule, index) => compileRule(rule, site.at('onMessage', index), context)),
  };
}

function withEventHeaders(stubHeaders: HeaderPlan): HeaderPlan {
  return [
    ...EVENT_HEADERS.filter(
      ([name]) => !stubHeaders.some(([key]) => key.toLowerCase() === name.toLowerCase()),
    ),
    ...stubHeaders,
  ];
}

/** Compiles a response that sends messages. `head` is the reply without its messages. */
export function compileMessaging(
  response: ResponseDefinition,
  head: ReplyPlan,
  site: Site,
  context: MessageContext & { model: TemplateModel },
): Responder {
  const { webSocket, sse, fault, streamEnd } = response;
  const { model } = context;
  const end = fault ?? streamEnd;
  if (webSocket) {
    return socketResponder(
      replyResponder(head, model),
      compileSocket(webSocket, end, site.at('webSocket'), context),
      model,
    );
  }
  const format = sse ? 'sse' : 'chunks';
  const messages = compileMessages(response[format], site.at(format), context);
  const headers = sse ? withEventHeaders(head.headers) : head.headers;
  return streamResponder(
    replyResponder({ ...head, headers }, model),
    { format, messages, end: end ?? 'close' },
    model,
  );
}
