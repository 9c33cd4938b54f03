import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Overview, RecordingOutcome } from '../../admin/dashboard/views.js';
import { Notice, Tag } from '../parts/marks.js';
import { Code } from '../parts/message.js';
import { ProblemList } from '../parts/problem-list.js';
import { report } from '../parts/toast.js';
import { baseUrlOf, change } from '../server.js';
import { count } from '../words.js';

function Outcome({
  outcome: { added, updated, redacted, notRecorded, problems },
}: {
  outcome: RecordingOutcome;
}): VNode {
  const lists = Object.entries({
    New: added,
    Updated: updated,
    Redacted: redacted,
    'Not recorded': notRecorded,
  });
  const text = lists.flatMap(([title, items]) =>
    items.length ? [`${title}:`, ...items.map((item) => `  ${item}`)] : [],
  );
  return (
    <>
      {text.length ? (
        <Code text={text.join('\n')} />
      ) : (
        <Notice>Nothing is recorded: no request came that the stubs did not answer.</Notice>
      )}
      <ProblemList problems={problems} />
    </>
  );
}

function Progress({ recording }: { recording: NonNullable<Overview['recording']> }): VNode {
  const { requests, target, layout, isStoppable } = recording;
  return (
    <Notice>
      <b>{count(requests, 'request')}</b> so far went from <code>{baseUrlOf(undefined)}</code> to{' '}
      {target ? <code>{target}</code> : 'other servers'}.
      {layout === 'wiremock' &&
        " This recording writes WireMock's stubs, which keep secrets unless the server runs with --redact."}
      {!isStoppable && ' It was started on the command line, and ends with the server.'}
    </Notice>
  );
}

export function Recording({ overview: { recording, readOnly } }: { overview: Overview }): VNode {
  const [target, setTarget] = useState('');
  const [outcome, setOutcome] = useState<RecordingOutcome>();
  function toggle(event: Event): void {
    event.preventDefault();
    setOutcome(undefined);
    report(
      recording
        ? change<RecordingOutcome>('DELETE', '/recording').then(setOutcome)
        : change('PUT', '/recording', { target }),
    );
  }
  return (
    <form class="card" onSubmit={toggle}>
      <h2>Recording {recording && <Tag tone="error">on</Tag>}</h2>
      <p class="muted">
        What no stub answers goes to a real service, and becomes stub files without secrets.
      </p>
      {readOnly && !recording && <Notice>Nothing can be recorded, because {readOnly}.</Notice>}
      {recording && <Progress recording={recording} />}
      {!readOnly && !recording && (
        <label>
          Base URL of the service
          <input
            type="url"
            required
            placeholder="https://api.example.com"
            value={target}
            onInput={(event) => setTarget(event.currentTarget.value)}
          />
        </label>
      )}
      {(recording ? recording.isStoppable : !readOnly) && (
        <div class="actions">
          <button class="primary">
            {recording ? 'Stop and write the stubs' : 'Start recording'}
          </button>
        </div>
      )}
      {outcome && <Outcome outcome={outcome} />}
    </form>
  );
}
