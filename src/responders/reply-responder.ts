import type { Body, Header, Reply } from '../model/reply.js';
import type { Responder } from '../model/stub.js';
import type { TemplateInput } from '../templates/template.js';
import { renderHeaders, type HeaderPlan, type TemplateModel } from './templated.js';

/** A body that is not known until a request comes. */
export interface BodySource {
  read: (input: TemplateInput) => Body | Promise<Body>;
}

export interface ReplyPlan extends Omit<Reply, 'status' | 'headers' | 'body'> {
  status: number | ((input: TemplateInput) => number);
  headers: HeaderPlan;
  body: Buffer | BodySource;
}

/** Answers with the plan's reply, rendering whichever parts of it are templates. */
export function replyResponder(plan: ReplyPlan, model: TemplateModel): Responder {
  const { status, headers, body } = plan;
  if (
    typeof status === 'number' &&
    Buffer.isBuffer(body) &&
    headers.every((header): header is Header => typeof header[1] === 'string')
  ) {
    const reply = { ...plan, status, headers, body };
    return { respond: () => reply };
  }
  return {
    async respond(request, random) {
      const input = { ...model, request, random };
      return {
        ...plan,
        status: typeof status === 'number' ? status : status(input),
        headers: renderHeaders(headers, input),
        body: Buffer.isBuffer(body) ? body : await body.read(input),
      };
    },
  };
}
