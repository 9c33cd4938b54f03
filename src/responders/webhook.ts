import { setTimeout as sleep } from 'node:timers/promises';
import { Capture, EXCERPT_BYTES } from '../base/capture.js';
import type { Site } from '../base/site.js';
import { drawDelay, type DelayDistribution } from '../model/delay.js';
import type { Outbound } from '../model/outbound.js';
import { MockRequest } from '../model/request.js';
import type { FollowUp } from '../model/stub.js';
import { asCallProblem, compileTarget } from './calling.js';
import {
  renderHeaders,
  renderText,
  type HeaderPlan,
  type TemplateModel,
  type Text,
} from './templated.js';

export interface WebhookPlan {
  method: Text;
  url: Text;
  headers: HeaderPlan;
  body: Text | Buffer | undefined;
  delay: DelayDistribution | undefined;
}

const WITHOUT_BODY = ['GET', 'HEAD', 'TRACE'];

/** One call to another server, never repeated. `site` is that of its URL. */
export function webhook(
  plan: WebhookPlan,
  model: TemplateModel,
  outbound: Outbound,
  site: Site,
): FollowUp {
  const targetOf = compileTarget(plan.url, site);
  return (cause, random, answered) => {
    const input = {
      ...model,
      requestName: 'originalRequest',
      request: cause,
      random,
      reply: answered,
    };
    const { url, path: targetPath } = targetOf(input);
    const target = { url, path: targetPath.replace(/^(?!\/)/, '/') };
    const method = renderText(plan.method, input).trim().toUpperCase();
    const headers = renderHeaders(plan.headers, input);
    const bodyPlan = WITHOUT_BODY.includes(method) ? undefined : plan.body;
    const body =
      bodyPlan === undefined || Buffer.isBuffer(bodyPlan)
        ? bodyPlan
        : Buffer.from(renderText(bodyPlan, input));
    const delay = drawDelay({ distribution: plan.delay }, {}, random);
    const scheme = url.protocol === 'https:' ? 'https' : 'http';
    return {
      request: new MockRequest({
        method,
        url: target.path,
        rawHeaders: ['Host', url.host, ...headers.flat()],
        body,
        scheme,
      }),
      async send(signal) {
        if (delay > 0) await sleep(delay, undefined, { signal });
        try {
          const reply = await outbound.call({
            ...target,
            method,
            headers,
            body,
            cause,
            signal,
            isWebhook: true,
          });
          const capture = new Capture(EXCERPT_BYTES);
          const chunks = Buffer.isBuffer(reply.body) ? [reply.body] : reply.body.open();
          for await (const chunk of chunks) {
            capture.add(chunk as Buffer);
            if (capture.isCut) break;
          }
          return { ...reply, body: capture.bytes };
        } catch (error) {
          throw asCallProblem(error, target, site);
        }
      },
    };
  };
}
