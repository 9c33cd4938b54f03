import type { Problem } from '../base/problem.js';
import type { Site } from '../base/site.js';
import { shorten } from '../base/text.js';
import { Content } from '../model/content.js';
import {
  eachOf,
  type Closing,
  type Conversation,
  type Reaction,
  type Script,
  type WholeMessage,
} from '../model/stream.js';
import { mismatchesOf, totalDistance, type Matcher, type Responder } from '../model/stub.js';
import type { TemplateInput } from '../templates/template.js';
import { planned, type MessagePlan } from './messages.js';
import type { TemplateModel } from './templated.js';

export interface IncomingMessage {
  body: Content | undefined;
  kind: WholeMessage['kind'];
}

export interface Rule {
  matchers: readonly Matcher<IncomingMessage>[];
  /** Who gets the incoming message itself, before the rule's own messages. */
  echo: 'toSender' | 'toAll' | undefined;
  toSender: readonly MessagePlan[];
  toAll: readonly MessagePlan[];
  closing: Closing | undefined;
  site: Site;
}

export interface SocketPlan extends Pick<Conversation, 'subprotocols' | 'closing'> {
  onOpen: readonly MessagePlan[];
  end: Script['end'];
  rules: readonly Rule[];
}

const SHOWN_CHARACTERS = 200;

function missOf(rules: readonly Rule[], incoming: IncomingMessage): Problem | undefined {
  const [closest] = rules
    .map(({ matchers, site }) => ({ site, mismatches: mismatchesOf(matchers, incoming) }))
    .sort((a, b) => totalDistance(a.mismatches) - totalDistance(b.mismatches));
  const brief = (text: string): string => shorten(text, SHOWN_CHARACTERS);
  const differences = closest?.mismatches.map(
    ({ field, expected, actual = '(absent)' }) =>
      `${field}: expected ${brief(expected)}, actual ${brief(actual)}`,
  );
  return closest?.site.problem(
    'warning',
    'unmatched-message',
    `is the closest rule to a message that none takes (${differences?.join('; ')}).`,
    'Correct the rule, or end the list with a rule without "match".',
  );
}

function react(
  rules: readonly Rule[],
  message: WholeMessage,
  opened: TemplateInput,
): Reaction | Problem | undefined {
  const { data, kind } = message;
  const incoming = { body: new Content(data), kind };
  const rule = rules.find(({ matchers }) => matchers.every((matcher) => matcher.matches(incoming)));
  if (!rule) return missOf(rules, incoming);
  const input = { ...opened, request: opened.request.changed({ body: data }), message: data };
  const messagesTo = (audience: 'toSender' | 'toAll'): Reaction['toAll'] => [
    ...(rule.echo === audience ? [{ delay: 0, read: () => message }] : []),
    ...eachOf(planned(rule[audience], input)),
  ];
  return { toSender: messagesTo('toSender'), toAll: messagesTo('toAll'), closing: rule.closing };
}

/** Accepts a handshake with the headers of `head`. */
export function socketResponder(
  head: Responder,
  plan: SocketPlan,
  model: TemplateModel,
): Responder {
  const { subprotocols, onOpen, end, closing, rules } = plan;
  return {
    async respond(request, random) {
      const input = { ...model, request, random };
      const opening = { messages: planned(onOpen, input), end };
      const socket: Conversation = {
        subprotocols,
        opening,
        closing,
        react: (message) => react(rules, message, input),
      };
      return {
        ...(await head.respond(request, random)),
        status: 101,
        statusMessage: undefined,
        socket,
      };
    },
  };
}
