// The detail view of one request and its outcome.
import type { VNode } from 'preact';
import type { ExchangeDetail, Overview, TrafficRow } from '../../admin/dashboard/views.js';
import { openEditor, openTester } from '../dialogs.js';
import { Notice, RequestLine, Source, Tag } from '../parts/marks.js';
import { MessageView } from '../parts/message.js';
import { ProblemList } from '../parts/problem-list.js';
import { copy, report } from '../parts/toast.js';
import { ask } from '../server.js';
import { clock, count, duration } from '../words.js';
import { ClosestStubs } from './closest-stubs.js';

export function Status({ row: { status, mark, tone } }: { row: TrafficRow }): VNode {
  return <Tag tone={status ? tone : 'plain'}>{mark}</Tag>;
}

function Verdict({ exchange, overview }: { exchange: ExchangeDetail; overview: Overview }): VNode {
  const { tone, stub, closest, matchesNow, summary } = exchange;
  if (matchesNow) {
    return (
      <Notice tone="fine">
        No stub matched it then, and the reply below says why. <b>It matches now:</b>{' '}
        <Source stub={matchesNow} />
      </Notice>
    );
  }
  if (tone !== 'miss') {
    return (
      <Notice>
        {stub && summary.startsWith(stub.source) ? (
          <>
            Answered by <Source stub={stub} />
            {summary.slice(stub.source.length)}
          </>
        ) : (
          `Answered by ${summary}`
        )}
      </Notice>
    );
  }
  const { errors } = overview.counts;
  return (
    <>
      {closest.length ? <ClosestStubs stubs={closest} /> : <Notice>No stubs are loaded.</Notice>}
      {errors > 0 && (
        <Notice tone="warning">
          The stub that you meant may be one that did not load: the files have{' '}
          <a href="#problems">{count(errors, 'error')}</a>.
        </Notice>
      )}
    </>
  );
}

export function Exchange({
  exchange,
  overview,
}: {
  exchange: ExchangeDetail;
  overview: Overview;
}): VNode {
  const { serial, tone, status, time, milliseconds, timing, events, matchesNow } = exchange;
  const draft = (): void =>
    report(
      ask<string>('GET', `/traffic/${serial}/draft`).then((text) =>
        openEditor({ title: 'New stub for this request', text }),
      ),
    );
  const parts = Object.entries(timing).filter(([, spent]) => spent >= 0.05);
  return (
    <>
      <header class="detail-head">
        <h2>
          <Status row={exchange} /> <RequestLine {...exchange} />
        </h2>
        <p class="muted small">
          {clock(time)} · {status ? duration(milliseconds) : 'waiting for the reply'}
          {parts.length > 1 &&
            ` (${parts.map(([name, spent]) => `${name} ${duration(spent)}`).join(', ')})`}
        </p>
        <div class="actions">
          <button class={tone === 'miss' && !matchesNow ? 'primary' : ''} onClick={draft}>
            Make a stub from this request
          </button>
          <button onClick={() => openTester(exchange.sample)}>Send again</button>
          <button onClick={() => copy(exchange.curl, 'The curl command is copied.')}>
            Copy as curl
          </button>
        </div>
      </header>
      <Verdict exchange={exchange} overview={overview} />
      <ProblemList problems={exchange.problems} />
      <div class="columns">
        <section>
          <h3>Request</h3>
          <MessageView message={exchange.request} />
        </section>
        <section>
          <h3>
            Reply <span class="muted">{status}</span>
          </h3>
          <MessageView message={exchange.reply} />
        </section>
      </div>
      {events.length > 0 && (
        <section>
          <h3>Messages and calls</h3>
          <ol class="events">
            {events.map((event, at) => (
              <li key={at}>
                <span class="muted">{duration(event.time)}</span>
                <b>{event.kind}</b>
                <span>{event.text}</span>
              </li>
            ))}
          </ol>
        </section>
      )}
    </>
  );
}
