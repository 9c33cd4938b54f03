// The actions whose response, or forwarded request, is made for each request: by a template, or by
// a client's function.
import { parseJson } from '../../base/json-parse.js';
import { jsonObject, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { ProblemError } from '../../base/problem.js';
import type { Random } from '../../base/random.js';
import { Site } from '../../base/site.js';
import { SyntaxFault } from '../../base/span.js';
import { shorten } from '../../base/text.js';
import type { Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import type { Responder } from '../../model/stub.js';
import * as mustache from '../../templates/mockserver/mustache.js' with { load: 'deferred' };
import * as velocity from '../../templates/mockserver/velocity.js' with { load: 'deferred' };
import { answerAtOnce, handlersOn, textOfFile } from '../common.js';
import { Reader, words, type Shape } from '../reader.js';
import { json, Translation } from '../translation.js';
import type { ActionContext } from './context.js';
import { readDelay } from './delay.js';
import { blankOutgoing, sender, wholeReply } from './forward.js';
import { readOverride, readReplyChange, type Outgoing } from './overrides.js';
import { REQUEST } from './request.js';
import { compileResponse, RESPONSE, type Action } from './response.js';

const ENGINES = { MUSTACHE: mustache, VELOCITY: velocity };

type Produce = (request: MockRequest, random: Random) => JsonValue | Promise<JsonValue>;

/**
 * Reads the message that a template or a callback produced. Throws a ProblemError if it cannot be
 * used, where MockServer answers 404.
 */
function readProduced<T>(
  value: JsonValue,
  shape: Shape,
  site: Site,
  read: (message: Reader) => T,
): T {
  const outputSite = Site.detached().at('what it gave');
  const result = outputSite.attempt(() => read(new Reader(value, outputSite, shape)));
  const [problem] = outputSite.problems;
  if (!problem) return result as T;
  throw new ProblemError(
    site.problem('error', 'not-a-response', `cannot be used: ${problem.message}`, problem.fix),
  );
}

function replyFrom(
  value: JsonValue,
  site: Site,
  context: ActionContext,
  request: MockRequest,
  random: Random,
): Promise<Reply> {
  const plain = { ...context, files: undefined, translation: new Translation() };
  return answerAtOnce(
    readProduced(value, RESPONSE, site, (message) => compileResponse(message, plain)),
    request,
    random,
  );
}

const outgoingFrom = (value: JsonValue, site: Site, cause: MockRequest): Outgoing =>
  readProduced(value, REQUEST, site, readOverride)(blankOutgoing(cause));

function computed(
  responder: Responder,
  action: Reader,
  what: string,
  { translation }: ActionContext,
): Action {
  translation.lose(action.site, what);
  return {
    responder,
    delay: readDelay(action),
    document: json(
      responder.relays
        ? { proxyBaseUrl: `the server that ${what} names` }
        : { status: `from ${what}` },
    ),
  };
}

function sourceOf(action: Reader, { files }: ActionContext): [source: string, site: Site] {
  const name = action.text('templateFile');
  const site = action.at('templateFile');
  if (name === undefined || !files || action.has('template')) {
    return [action.text('template') ?? action.lacks('template'), action.at('template')];
  }
  return [textOfFile(name, files, site), site];
}

function readTemplate(action: Reader, context: ActionContext): Produce {
  const type =
    action.choice('templateType', ['MUSTACHE', 'VELOCITY', 'JAVASCRIPT']) ??
    action.lacks('templateType');
  if (type === 'JAVASCRIPT') {
    const fix =
      "Use MUSTACHE or VELOCITY, or run the function in your own process, with the client's mockWithCallback.";
    return action
      .at('templateType')
      .fail('unsupported', 'is JAVASCRIPT, and stubs never run code.', fix);
  }
  const [source, site] = sourceOf(action, context);
  const { compile } = ENGINES[type];
  const render = site.parse('bad-template', 'as a template', () => compile(source));
  return (request, random) => {
    let text: string | undefined;
    try {
      text = render({ request, random, pathVariables: context.pathVariables });
      return parseJson(text, { bareWords: true, trailingCommas: true });
    } catch (error) {
      if (!(error instanceof SyntaxFault || error instanceof Misuse)) throw error;
      if (text === undefined) {
        return site.fail(
          'template-failed',
          `cannot be rendered: ${error.message}.`,
          error.fix ?? 'Correct it.',
        );
      }
      return site.fail(
        'not-a-response',
        `is not JSON once rendered (${error.message}): ${shorten(text, 200)}`,
        'Make it print a whole message, such as {"body": "text"}.',
      );
    }
  };
}

export const TEMPLATE: Shape = {
  keys: words('templateType template templateFile delay primary responseOverride responseModifier'),
};

export function compileResponseTemplate(action: Reader, context: ActionContext): Action {
  const produce = readTemplate(action, context);
  const change = readReplyChange(action);
  const respond: Responder['respond'] = async (request, random) => {
    const produced = await produce(request, random);
    return change(await replyFrom(produced, action.site, context, request, random));
  };
  return computed({ respond }, action, 'a template', context);
}

export function compileForwardTemplate(action: Reader, context: ActionContext): Action {
  const produce = readTemplate(action, context);
  const change = readReplyChange(action);
  const send = sender(action.site, context);
  const respond: Responder['respond'] = async (request, random, caller) => {
    const outgoing = outgoingFrom(await produce(request, random), action.site, request);
    return change(await send(outgoing, random, caller));
  };
  return computed({ respond, relays: 'whole' }, action, 'a template', context);
}

export const CALLBACK: Shape = { keys: words('clientId responseCallback delay primary') };

function readCallback(
  action: Reader,
  context: ActionContext,
): { channel: string; ask: (request: MockRequest, reply?: Reply) => Promise<JsonValue> } {
  const channel = action.text('clientId') ?? action.lacks('clientId');
  const call = handlersOn(channel, context.services, action.at('clientId'));
  return {
    channel,
    ask: (request, reply) =>
      call({
        handler: channel,
        request,
        reply,
        pathParameters: context.pathVariables?.variables(request.path) ?? new Map(),
      }),
  };
}

export function compileResponseCallback(action: Reader, context: ActionContext): Action {
  const { channel, ask } = readCallback(action, context);
  const respond: Responder['respond'] = async (request, random) =>
    replyFrom(await ask(request), action.site, context, request, random);
  return computed({ channel, respond }, action, 'a callback', context);
}

export function compileForwardCallback(action: Reader, context: ActionContext): Action {
  const { channel, ask } = readCallback(action, context);
  const send = sender(action.site, context);
  const reworks = action.flag('responseCallback');
  const respond: Responder['respond'] = async (request, random, caller) => {
    const outgoing = outgoingFrom(await ask(request), action.site, request);
    const reply = await send(outgoing, random, caller);
    if (!reworks) return reply;
    const reworked = await ask(request, await wholeReply(reply));
    return replyFrom(reworked ?? jsonObject(), action.site, context, request, random);
  };
  return computed({ channel, respond, relays: 'whole' }, action, 'a callback', context);
}
