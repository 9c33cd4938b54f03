import type { Stream } from '../model/stream.js';
import type { Responder } from '../model/stub.js';
import type { TemplateInput } from '../templates/template.js';
import { planned, type MessagePlan } from './messages.js';
import { renderText, type TemplateModel } from './templated.js';

export interface StreamPlan extends Pick<Stream, 'format' | 'end'> {
  messages: readonly MessagePlan[];
}

/** The index of the message after Last-Event-ID. An id that no event has starts the stream over. */
function firstUnseen({ messages }: StreamPlan, input: TemplateInput): number {
  const sent = input.request.header('last-event-id');
  if (!sent) return 0;
  // Browsers send the id in UTF-8, and other clients in Latin-1.
  const spellings = [sent, Buffer.from(sent, 'latin1').toString()];
  return (
    messages.findIndex(
      ({ id }) => id !== undefined && spellings.includes(renderText(id, input).trim()),
    ) + 1
  );
}

/** Follows the status and the headers of `head` with messages. */
export function streamResponder(
  head: Responder,
  plan: StreamPlan,
  model: TemplateModel,
): Responder {
  const { format, end, messages } = plan;
  return {
    async respond(request, random) {
      const reply = await head.respond(request, random);
      const input = { ...model, request, random };
      const first = firstUnseen(plan, input);
      // 204 is the one answer after which an EventSource does not reconnect.
      if (first && first === messages.length && end === 'close' && reply.status === 200) {
        return { ...reply, status: 204 };
      }
      return { ...reply, stream: { format, end, first, messages: planned(messages, input) } };
    },
  };
}
