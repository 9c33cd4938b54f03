import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { ExchangeDetail, Overview, Traffic, TrafficRow } from '../../admin/dashboard/views.js';
import { openTester } from '../dialogs.js';
import { Choices, Search } from '../parts/filters.js';
import { LongList, scrollListToTop, useScrolling } from '../parts/long-list.js';
import { Empty, Notice, RequestLine } from '../parts/marks.js';
import { Code } from '../parts/message.js';
import { report } from '../parts/toast.js';
import { moveTo, type Place } from '../place.js';
import { baseUrlOf, change, SCOPE, usePolled, withQuery } from '../server.js';
import { amount, clock, count, duration } from '../words.js';
import { Exchange, Status } from './exchange.js';

function Row({ row }: { row: TrafficRow }): VNode {
  return (
    <>
      <Status row={row} />
      <RequestLine {...row} />
      <span class="aside">{clock(row.time)}</span>
      <span class="note">{row.summary.replace(/^no match: /, '')}</span>
      <span class="aside">{row.status && duration(row.milliseconds)}</span>
    </>
  );
}

function NoTraffic({ overview }: { overview: Overview }): VNode {
  if (overview.journal.isOff) {
    return (
      <Empty title="The request journal is off">
        <p>
          Start the server without <code>--no-request-journal</code> to see its traffic here.
        </p>
      </Empty>
    );
  }
  return (
    <Empty title="Waiting for requests">
      <p>
        Point your program at this server. Each request shows up here, and a miss says why no stub
        matched it.
      </p>
      <Code text={`curl ${baseUrlOf(SCOPE)}/hello`} />
      <button
        class="primary"
        onClick={() => openTester({ method: 'GET', url: '/hello', headers: '', body: '' })}
      >
        Send a test request
      </button>
      {!SCOPE && overview.scopes.length > 0 && (
        <p>Requests in a scope show up only there. Choose one at the top.</p>
      )}
    </Empty>
  );
}

export function TrafficView({ place, overview }: { place: Place; overview: Overview }): VNode {
  const [search, setSearch] = useState('');
  const [only, setOnly] = useState('all');
  const [isPaused, setPaused] = useState(false);
  const scrolling = useScrolling();
  // The rows stand still while somebody reads further down.
  const until = useRef<number | undefined>(undefined);
  const isHeld = isPaused || !scrolling.isAtTop;
  const query = {
    search,
    only,
    stub: place.stub,
    until: isHeld ? until.current : undefined,
    ...scrolling.range,
  };
  const traffic = usePolled<Traffic>(withQuery('/traffic', query));
  if (!isHeld) until.current = traffic?.latest;
  const shownId = place.id ?? traffic?.notable?.toString();
  const exchange = usePolled<ExchangeDetail | null>(
    shownId && `/traffic/${encodeURIComponent(shownId)}`,
  );

  // Pins the shown request in the URL, so that the next miss does not replace it while it is read.
  function pin(): void {
    if (!place.id && exchange) moveTo({ ...place, id: String(exchange.serial) });
  }

  function follow(): void {
    setPaused(false);
    scrollListToTop();
  }

  if (!overview.counts.requests && !traffic?.total) return <NoTraffic overview={overview} />;
  return (
    <div class="split">
      <section class="list-pane" aria-label="Requests">
        <div class="toolbar">
          <Search label="Filter by URL, status or stub" value={search} onChange={setSearch} />
          <Choices
            choices={{ all: 'All', misses: 'Misses', failures: 'Failures' }}
            value={only}
            onChange={setOnly}
          />
        </div>
        {place.stub && (
          <Notice>
            These are the requests of one stub. <a href="#traffic">Show all</a>
          </Notice>
        )}
        {traffic?.total === 0 && <Empty title="No request fits the filter" />}
        {!!traffic?.total && (
          <LongList
            label="Requests, the newest first"
            slice={traffic}
            scrolling={scrolling}
            idOf={({ serial }) => String(serial)}
            chosenId={shownId}
            onChoose={(id) => moveTo({ ...place, id })}
          >
            {(row) => <Row row={row} />}
          </LongList>
        )}
        <footer class="toolbar">
          <span class="grow muted small">
            {count(traffic?.total ?? 0, 'request')}
            {overview.journal.dropped > 0 &&
              `, and ${amount(overview.journal.dropped)} older dropped`}
          </span>
          {!!traffic?.newer && (
            <button class="primary" onClick={follow}>
              Show {amount(traffic.newer)} new
            </button>
          )}
          <button onClick={() => setPaused(!isPaused)}>{isPaused ? 'Resume' : 'Pause'}</button>
          <button
            onClick={() =>
              report(change('DELETE', '/requests').then(() => moveTo({ view: 'traffic' })))
            }
          >
            Clear
          </button>
        </footer>
      </section>
      <section
        class="detail-pane"
        aria-label="The chosen request"
        onFocusIn={pin}
        onPointerDown={pin}
        onWheel={pin}
      >
        {exchange && <Exchange exchange={exchange} overview={overview} />}
        {exchange === null && place.id && (
          <Empty title="That request has left the journal">
            <a href="#traffic">Show the latest miss</a>
          </Empty>
        )}
      </section>
    </div>
  );
}
