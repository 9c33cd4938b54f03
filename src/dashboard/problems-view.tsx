import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { PlacedProblem, Slice } from '../admin/dashboard/views.js';
import { Empty } from './parts/marks.js';
import { ProblemList } from './parts/problem-list.js';
import { report } from './parts/toast.js';
import { ask, usePolled } from './server.js';
import { amount, clock, count } from './words.js';

export function ProblemsView(): VNode | null {
  const live = usePolled<Slice<PlacedProblem>>('/problems');
  const [checked, setChecked] = useState<Slice<PlacedProblem> & { time: number }>();
  useEffect(() => setChecked(undefined), [live]);
  const shown = checked ?? live;
  if (!shown) return null;
  const { total, rows } = shown;
  const check = (): void =>
    report(
      ask<Slice<PlacedProblem>>('POST', '/check').then((found) =>
        setChecked({ ...found, time: Date.now() }),
      ),
    );
  const when = checked
    ? `The full check ran at ${clock(checked.time)}.`
    : 'This page follows the files as you save them.';
  const button = <button onClick={check}>Run the full check</button>;
  if (!total) {
    return (
      <Empty title="No problems">
        <p>
          {when} A full check also finds hidden stubs, unused body files and states that nothing
          leads to.
        </p>
        {button}
      </Empty>
    );
  }
  return (
    <div class="page">
      <div class="toolbar">
        <h2>{count(total, 'problem')}</h2>
        <span class="grow muted small">{when}</span>
        {button}
      </div>
      <ProblemList problems={rows} />
      {total > rows.length && (
        <p class="muted">
          These are {rows.length} of {amount(total)}. <code>mockctl check</code> lists all.
        </p>
      )}
    </div>
  );
}
