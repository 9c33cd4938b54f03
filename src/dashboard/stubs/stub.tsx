import type { VNode } from 'preact';
import type { StubDetail } from '../../admin/dashboard/views.js';
import { askToConfirm, openEditor, openTester } from '../dialogs.js';
import { Notice, RequestLine } from '../parts/marks.js';
import { Code } from '../parts/message.js';
import { ProblemList } from '../parts/problem-list.js';
import { report } from '../parts/toast.js';
import { hrefOf, moveTo } from '../place.js';
import { change, withQuery } from '../server.js';
import { count, formatOf } from '../words.js';

const ORIGINS = {
  authored: 'from a file',
  runtime: 'added or edited while running',
  memory: 'in memory',
};

function askToDelete({ id, revision, source, origin, isPersistent }: StubDetail): void {
  const ifNotPersistent =
    origin === 'authored'
      ? `It is hidden until a reset. ${source} does not change.`
      : 'It stops answering at once.';
  askToConfirm({
    title: 'Delete this stub?',
    consequence: isPersistent
      ? `It is persistent, so it is also removed from ${source}.`
      : ifNotPersistent,
    action: 'Delete',
    onYes: () =>
      report(
        change('DELETE', withQuery('/stub', { id, revision })).then(() =>
          moveTo({ view: 'stubs' }),
        ),
        'The stub is deleted.',
      ),
  });
}

export function Stub({ stub }: { stub: StubDetail }): VNode {
  const { id, name, source, hits, isEnabled, conditions, text } = stub;
  const noHits = hits === 0 ? 'Never used' : 'The journal is off';
  const facts = {
    Source: <code>{source}</code>,
    Format: `${formatOf(stub)}, ${ORIGINS[stub.origin]}`,
    Hits: hits ? (
      <a href={hrefOf({ view: 'traffic', stub: id })}>{count(hits, 'request')}</a>
    ) : (
      noHits
    ),
    Priority: stub.priority,
    ...(conditions.length > 0 && { Limits: conditions.join(', ') }),
    Id: <code>{id}</code>,
  };
  return (
    <>
      <header class="detail-head">
        <h2>
          <RequestLine {...stub} />
        </h2>
        {name && <p class="muted">{name}</p>}
        <div class="actions">
          <button class="primary" onClick={() => openTester(stub.sample)}>
            Send a test request
          </button>
          <button onClick={() => openEditor({ title: `Edit ${source}`, text, stub })}>Edit</button>
          <button
            onClick={() => report(change('PUT', withQuery('/stub/switch', { id, on: !isEnabled })))}
          >
            {isEnabled ? 'Disable' : 'Enable'}
          </button>
          <button onClick={() => askToDelete(stub)}>Delete</button>
        </div>
      </header>
      {!isEnabled && (
        <Notice tone="warning">
          This stub is disabled. The switch here lasts until a reset, and changes no file.
        </Notice>
      )}
      <ProblemList problems={stub.problems} />
      <dl class="facts">
        {Object.entries(facts).map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
      <section>
        <h3>{stub.format === 'wiremock' ? 'Definition' : 'Nearest native form'}</h3>
        <Code text={text} />
      </section>
    </>
  );
}
