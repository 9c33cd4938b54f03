// `response`, `responses` and `handler`: the ways in which a stub says what it answers.
import { jsonObject, type JsonObject } from '../../base/json.js';
import { Site } from '../../base/site.js';
import type { Answer, Answers } from '../../model/answers.js';
import type { Responder } from '../../model/stub.js';
import { answerAtOnce, handlersOn } from '../common.js';
import { prepareOperators } from '../prepare-operators.js';
import type { ResponseContext } from './body.js';
import type { ResponseDefinition, StubDefinition } from './definition.js';
import * as patches from './patch.js' with { load: 'deferred' };
import { compileResponse } from './response.js';
import { required } from './validate.js';

function compileAnswer(
  response: ResponseDefinition,
  share: number,
  site: Site,
  context: ResponseContext,
): Answer | undefined {
  const responder = compileResponse(response, site, context);
  const delay = {
    fixed: response.fixedDelayMilliseconds,
    distribution: response.delayDistribution,
  };
  const { patch: changes, proxyBaseUrl } = response;
  const patch =
    changes &&
    site.attempt(() => patches.compilePatch(changes, proxyBaseUrl === undefined, site.at('patch')));
  return responder && { responder, patch, delay, share, document: response as JsonObject };
}

/**
 * Asks a function of the library's user for a `response`. The response may echo the request, so it
 * is never a template.
 */
function handlerResponder(handler: string, site: Site, context: ResponseContext): Responder {
  const { services, pathTemplate } = context;
  const channel = handler.replace(/\/.*/, '');
  const ask = handlersOn(channel, services, site);
  return {
    channel,
    async respond(request, random) {
      const returned = await ask({
        handler,
        request,
        pathParameters: pathTemplate?.variables(request.path) ?? new Map(),
      });
      const plain = {
        ...context,
        files: { ...context.files, uses: [] },
        services: { ...services, templating: 'off' as const },
      };
      await prepareOperators(returned);
      const result = Site.detached().at("The handler's response");
      const compiled = compileAnswer(required('response', returned, result), 1, result, plain);
      if (compiled?.patch) {
        result.at('patch').reject('unsupported', 'works only in a stub.', 'Move it to one.');
      }
      result.throwAll();
      return answerAtOnce(compiled as Answer, request, random);
    },
  };
}

/** Compiles a stub's answers. On errors, reports them to the site and returns `undefined`. */
export function compileAnswers(
  stub: StubDefinition,
  site: Site,
  context: ResponseContext,
): Answers | undefined {
  const { handler, responses, response = jsonObject(), responseOrder: order = 'sequence' } = stub;
  if (handler !== undefined) {
    const responder = site.attempt(() => handlerResponder(handler, site.at('handler'), context));
    return (
      responder && { answers: [{ responder, delay: {}, share: 1, document: jsonObject() }], order }
    );
  }
  const shareOf = ({ weight = 1, repeat = 1 }: ResponseDefinition): number =>
    order === 'random' ? weight : repeat;
  const compiled = responses
    ? responses.map((each, index) =>
        compileAnswer(each, shareOf(each), site.at('responses', index), context),
      )
    : [compileAnswer(response, 1, site.at('response'), context)];
  if (compiled.includes(undefined)) return undefined;
  const [first, ...others] = compiled.filter((answer): answer is Answer => !!answer?.share);
  if (first) return { answers: [first, ...others], order };
  site
    .at('responses')
    .reject('bad-value', 'has nothing to answer with.', 'List a response whose weight is above 0.');
  return undefined;
}
