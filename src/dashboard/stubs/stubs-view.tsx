import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Overview, Slice, StubDetail, StubRow } from '../../admin/dashboard/views.js';
import { openEditor } from '../dialogs.js';
import { Choices, Search } from '../parts/filters.js';
import { LongList, useScrolling } from '../parts/long-list.js';
import { Empty, RequestLine, Tag } from '../parts/marks.js';
import { goTo, moveTo, type Place } from '../place.js';
import { usePolled, withQuery } from '../server.js';
import { count, formatOf } from '../words.js';
import { Stub } from './stub.js';

const NEW_STUB = `request:
  method: GET
  urlPath: /hello
response:
  status: 200
  body: Hello
`;

function AddButton(): VNode {
  const add = (): void =>
    openEditor({
      title: 'New stub',
      text: NEW_STUB,
      onSaved: ({ id }) => goTo({ view: 'stubs', id }),
    });
  return (
    <button class="primary" onClick={add}>
      Add a stub
    </button>
  );
}

function Row({ row }: { row: StubRow }): VNode {
  const { answer, hits, name, source, isEnabled, problemCount } = row;
  const kind = row.origin === 'authored' ? row.format !== 'wiremock' && formatOf(row) : 'added';
  return (
    <>
      <Tag tone={isEnabled ? 'plain' : 'warning'}>
        {isEnabled ? answer.replace(/,.*/, '+') : 'off'}
      </Tag>
      <RequestLine {...row} />
      <span class={hits ? 'aside strong' : 'aside'}>
        {hits === 0 ? 'unused' : hits && count(hits, 'hit')}
      </span>
      <span class="note">{[source, name].filter(Boolean).join(' · ')}</span>
      {problemCount ? (
        <span class="aside warning">{count(problemCount, 'problem')}</span>
      ) : (
        <span class="aside">{kind}</span>
      )}
    </>
  );
}

export function StubsView({ place, overview }: { place: Place; overview: Overview }): VNode {
  const [search, setSearch] = useState('');
  const [only, setOnly] = useState('all');
  const scrolling = useScrolling();
  const stubs = usePolled<Slice<StubRow>>(
    withQuery('/stubs', { search, only, ...scrolling.range }),
  );
  const first = useRef<string | undefined>(undefined);
  if (stubs?.offset === 0) first.current = stubs.rows[0]?.id;
  const shownId = place.id ?? first.current;
  const stub = usePolled<StubDetail | null>(shownId && withQuery('/stub', { id: shownId }));
  const choices = {
    all: 'All',
    ...(!overview.journal.isOff && { unused: 'Unused' }),
    added: 'Added',
    disabled: 'Off',
  };

  // Pins the shown stub in the URL, since a change may put another stub first.
  function pin(): void {
    if (!place.id && stub) moveTo({ view: 'stubs', id: stub.id });
  }

  if (!overview.counts.stubs && !stubs?.total) {
    return (
      <Empty title="No stubs yet">
        <p>
          Save a JSON or YAML file in <code>{overview.paths[0]}</code>, and it is served at once. Or
          write one here.
        </p>
        <AddButton />
      </Empty>
    );
  }
  return (
    <div class="split">
      <section class="list-pane" aria-label="Stubs">
        <div class="toolbar">
          <Search label="Search URL, name or file" value={search} onChange={setSearch} />
          <Choices choices={choices} value={only} onChange={setOnly} />
        </div>
        {stubs?.total === 0 && (
          <Empty
            title={
              only === 'unused' && !search
                ? 'Every stub has answered a request'
                : 'No stub fits the filter'
            }
          />
        )}
        {!!stubs?.total && (
          <LongList
            label="Stubs, the winning ones first"
            slice={stubs}
            scrolling={scrolling}
            idOf={({ id }) => id}
            chosenId={shownId}
            onChoose={(id) => moveTo({ view: 'stubs', id })}
          >
            {(row) => <Row row={row} />}
          </LongList>
        )}
        <footer class="toolbar">
          <span class="grow muted small">
            {count(stubs?.total ?? 0, 'stub')}, the winning ones first
          </span>
          <AddButton />
        </footer>
      </section>
      <section class="detail-pane" aria-label="The chosen stub" onFocusIn={pin} onPointerDown={pin}>
        {stub && <Stub stub={stub} />}
        {stub === null && place.id && (
          <Empty title="No such stub is served now">
            <p>It was deleted or used up, its file has changed, or it stands for an option.</p>
          </Empty>
        )}
      </section>
    </div>
  );
}
