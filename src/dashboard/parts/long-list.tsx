// A list of any length. Only the rows near the view are fetched and drawn.
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { Slice } from '../../admin/dashboard/views.js';

const ROW_HEIGHT = 52;
/** The rows are fetched in steps of this many, with as many again on either side. */
const STEP = 20;

export interface Scrolling {
  /** The rows to request from the server. */
  range: { offset: number; limit: number };
  isAtTop: boolean;
  onScroll: (top: number) => void;
}

export function useScrolling(): Scrolling {
  const [step, setStep] = useState(0);
  return {
    range: {
      offset: Math.max(0, step - 2) * STEP,
      limit: Math.ceil(innerHeight / ROW_HEIGHT) + 3 * STEP,
    },
    isAtTop: step === 0,
    onScroll: (top) => setStep(Math.ceil(top / ROW_HEIGHT / STEP)),
  };
}

export function scrollListToTop(): void {
  document.querySelector('[role=listbox]')?.scrollTo(0, 0);
}

interface Props<Row> {
  label: string;
  slice: Slice<Row>;
  scrolling: Scrolling;
  idOf: (row: Row) => string;
  chosenId: string | undefined;
  onChoose: (id: string) => void;
  children: (row: Row) => ComponentChildren;
}

export function LongList<Row>({
  label,
  slice,
  scrolling,
  idOf,
  chosenId,
  onChoose,
  children,
}: Props<Row>): VNode {
  const { total, offset, rows } = slice;
  const box = useRef<HTMLDivElement>(null);
  /** The index that a key press has moved to, while its row is still being fetched. */
  const pendingIndex = useRef<number | undefined>(undefined);
  /** The id that was chosen last. Key presses can come faster than the list is rendered. */
  const latestId = useRef(chosenId);
  latestId.current = chosenId;

  function indexOf(id: string | undefined): number | undefined {
    const found = rows.findIndex((row) => idOf(row) === id);
    return found < 0 ? undefined : offset + found;
  }

  function choose(row: Row): void {
    pendingIndex.current = undefined;
    const id = idOf(row);
    latestId.current = id;
    onChoose(id);
  }

  function choosePending(): void {
    const row =
      pendingIndex.current === undefined ? undefined : rows[pendingIndex.current - offset];
    if (row) choose(row);
  }

  useEffect(choosePending, [slice]);
  useEffect(() => () => scrolling.onScroll(0), []);

  function move(event: KeyboardEvent): void {
    const list = box.current;
    if (!list) return;
    const page = Math.floor(list.clientHeight / ROW_HEIGHT);
    const steps: Partial<Record<string, number>> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      End: total,
      Home: -total,
    };
    const step = steps[event.key];
    if (step === undefined) return;
    event.preventDefault();
    const from =
      pendingIndex.current ??
      indexOf(latestId.current) ??
      Math.round(list.scrollTop / ROW_HEIGHT) - 1;
    const index = Math.max(0, Math.min(total - 1, from + step));
    pendingIndex.current = index;
    const top = index * ROW_HEIGHT;
    list.scrollTop = Math.min(top, Math.max(list.scrollTop, top + ROW_HEIGHT - list.clientHeight));
    choosePending();
  }

  const chosen = indexOf(chosenId);
  return (
    <div
      ref={box}
      class="long-list"
      role="listbox"
      tabIndex={0}
      aria-label={label}
      aria-activedescendant={chosen === undefined ? undefined : `row-${chosen}`}
      onScroll={(event) => scrolling.onScroll(event.currentTarget.scrollTop)}
      onKeyDown={move}
    >
      <div
        style={{
          height: `${total * ROW_HEIGHT}px`,
          paddingTop: `${Math.min(offset, total) * ROW_HEIGHT}px`,
        }}
      >
        {rows.map((row, at) => (
          <div
            key={offset + at}
            id={`row-${offset + at}`}
            class="row"
            role="option"
            aria-selected={offset + at === chosen}
            aria-posinset={offset + at + 1}
            aria-setsize={total}
            style={{ height: `${ROW_HEIGHT}px` }}
            onClick={() => choose(row)}
          >
            {children(row)}
          </div>
        ))}
      </div>
    </div>
  );
}
