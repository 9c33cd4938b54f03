import type { Message, Messages } from '../model/stream.js';
import type { TemplateInput } from '../templates/template.js';
import type { ReplyPlan } from './reply-responder.js';
import { renderText, type Text } from './templated.js';

export interface MessagePlan extends Pick<Message, 'kind' | 'retry'> {
  delay: number;
  body: ReplyPlan['body'] | undefined;
  event: Text | undefined;
  id: Text | undefined;
}

export async function renderMessage(
  { body, kind, event, id, retry }: MessagePlan,
  input: TemplateInput,
): Promise<Message> {
  return {
    data: !body || Buffer.isBuffer(body) ? body : await body.read(input),
    kind,
    event: event && renderText(event, input),
    id: id && renderText(id, input),
    retry,
  };
}

export function planned(plans: readonly MessagePlan[], input: TemplateInput): Messages {
  return {
    length: plans.length,
    at(index) {
      const plan = plans[index];
      return plan && { delay: plan.delay, read: () => renderMessage(plan, input) };
    },
  };
}
