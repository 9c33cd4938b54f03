import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Problem, TestReply, TestRequest } from '../../admin/dashboard/views.js';
import { Dialog } from '../parts/dialog.js';
import { Notice } from '../parts/marks.js';
import { MessageView } from '../parts/message.js';
import { ProblemList } from '../parts/problem-list.js';
import { change, problemsOf } from '../server.js';
import { duration } from '../words.js';

type Field = 'method' | 'url' | 'headers' | 'body';

interface Binding {
  value: string;
  spellcheck: boolean;
  onInput: (event: { currentTarget: { value: string } }) => void;
}

export function Tester({
  initial: { note, ...initial },
  onClose,
}: {
  initial: TestRequest;
  onClose: () => void;
}): VNode {
  const [request, setRequest] = useState(initial);
  const [outcome, setOutcome] = useState<{
    reply?: TestReply;
    problems?: Problem[];
    isBusy?: boolean;
  }>({});
  const { reply, problems = [], isBusy } = outcome;

  function send(): void {
    setOutcome({ isBusy: true });
    change<TestReply>('POST', '/send', request).then(
      (received) => setOutcome({ reply: received }),
      (thrown: unknown) => setOutcome({ problems: problemsOf(thrown) }),
    );
  }

  const bindField = (field: Field): Binding => ({
    value: request[field],
    spellcheck: false,
    onInput: ({ currentTarget: { value } }) => setRequest((last) => ({ ...last, [field]: value })),
  });

  return (
    <Dialog
      title="Send a test request"
      action={isBusy ? 'Sending…' : 'Send'}
      aside={<span class="muted small">It counts like any other, and moves scenarios on.</span>}
      isBusy={isBusy}
      onClose={onClose}
      onSubmit={send}
    >
      {note && <Notice tone="warning">{note}</Notice>}
      <div class="fields code-fields">
        <label class="short">
          Method <input required {...bindField('method')} />
        </label>
        <label class="grow">
          Path and query <input required autofocus {...bindField('url')} />
        </label>
      </div>
      <div class="fields code-fields">
        <label class="grow">
          Headers <textarea rows={5} placeholder="Name: value" {...bindField('headers')} />
        </label>
        <label class="grow">
          Body <textarea rows={5} {...bindField('body')} />
        </label>
      </div>
      <div aria-live="polite">
        <ProblemList problems={problems} />
        {reply && (
          <section>
            <h3>
              {reply.status} <span class="muted">in {duration(reply.milliseconds)}</span>
            </h3>
            <MessageView message={reply} />
          </section>
        )}
      </div>
    </Dialog>
  );
}
