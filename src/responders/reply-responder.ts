import type { Body, Reply } from '../model/reply.js';
import type { Responder } from '../model/stub.js';
import type { TemplateInput } from '../templates/template.js';
import { renderHeaders, type HeaderPlan, type TemplateModel } from './templated.js';

/** A body that is not known until a request comes. */
export interface BodySource {
  read: (input: TemplateInput) => Body | Promise<Body>;
}

export interface ReplyPlan extends Pick<
  Reply,
  'statusMessage' | 'trailers' | 'dribble' | 'fault' | 'rawBytes' | 'framing'
> {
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
    headers.every((header) => typeof header[1] === 'string')
  ) {
    const reply = plan as Reply;
    return { respond: () => reply, fixed: reply };
  }
  const { statusMessage, trailers, dribble, fault, rawBytes, framing } = plan;
  return {
    async respond(request, random) {
      const input = {
        parameters: model.parameters,
        pathTemplate: model.pathTemplate,
        request,
        random,
      };
      const code = typeof status === 'number' ? status : status(input);
      const lines = renderHeaders(headers, input);
      const content = Buffer.isBuffer(body) ? body : await body.read(input);
      // A spread that gains or changes members is slow in V8.
      return {
        status: code,
        statusMessage,
        headers: lines,
        body: content,
        trailers,
        dribble,
        fault,
        rawBytes,
        framing,
      };
    },
  };
}
