import type { Problem } from '../model/problem.js';
import type { Body, Header, Reply } from '../model/reply.js';
import type { Responder } from '../model/stub.js';
import type { TemplateInput } from '../templates/template.js';
import { renderHeaders, type HeaderPlan, type TemplateModel } from './templated.js';

/** A body that is not known until a request comes. */
export interface BodySource {
  read(input: TemplateInput): Body | Promise<Body>;
  inspect?: () => Promise<Problem[]>;
}

export interface ReplyPlan extends Omit<Reply, 'headers' | 'body'> {
  headers: HeaderPlan;
  body: Buffer | BodySource;
}

/** Answers with the plan's reply, rendering whichever parts of it are templates. */
export function replyResponder(plan: ReplyPlan, model: TemplateModel): Responder {
  const { headers, body } = plan;
  if (Buffer.isBuffer(body) && headers.every((header): header is Header => typeof header[1] === 'string')) {
    const reply = { ...plan, headers, body };
    return { respond: () => reply };
  }
  return {
    inspect: Buffer.isBuffer(body) ? undefined : body.inspect,
    async respond(request, random) {
      const input = { ...model, request, random };
      return {
        ...plan,
        headers: renderHeaders(headers, input),
        body: Buffer.isBuffer(body) ? body : await body.read(input),
      };
    },
  };
}
