// Shows why a request did not match.
import type { VNode } from 'preact';
import type { Difference, NearStub } from '../../admin/dashboard/views.js';
import { RequestLine, Source } from '../parts/marks.js';
import { count } from '../words.js';

/** How many characters two texts share at their start, and then at their end. */
function sharedEnds(a: string[], b: string[]): [number, number] {
  const limit = Math.min(a.length, b.length);
  let start = 0;
  let end = 0;
  while (start < limit && a[start] === b[start]) start++;
  while (end < limit - start && a.at(-1 - end) === b.at(-1 - end)) end++;
  return [start, end];
}

/** Highlights where `text` differs from `other`, if the two are alike enough for that to help. */
function Marked({ text, other }: { text: string; other: string }): VNode {
  const letters = [...text];
  const [start, end] = sharedEnds(letters, [...other]);
  if ((start + end) * 2 < Math.min(text.length, other.length) || !start || !other) {
    return <>{text}</>;
  }
  const before = letters.slice(0, start);
  const differing = letters.slice(start, letters.length - end);
  const after = letters.slice(letters.length - end);
  return (
    <>
      {before.join('')}
      {differing.length > 0 && <mark>{differing.join('')}</mark>}
      {after.join('')}
    </>
  );
}

function DifferenceRows({
  difference: { field, expected, actual, hint },
}: {
  difference: Difference;
}): VNode {
  return (
    <tbody>
      <tr>
        <th scope="row" rowSpan={hint ? 2 : 1}>
          {field}
        </th>
        <td class="expected">
          <Marked text={expected} other={actual ?? ''} />
        </td>
        <td class="actual">
          {actual === undefined ? <i>absent</i> : <Marked text={actual} other={expected} />}
        </td>
      </tr>
      {hint && (
        <tr>
          <td class="hint" colSpan={2}>
            {hint}
          </td>
        </tr>
      )}
    </tbody>
  );
}

export function ClosestStubs({ stubs }: { stubs: NearStub[] }): VNode {
  return (
    <section>
      <h3>{stubs.length > 1 ? 'Closest stubs' : 'Closest stub'}</h3>
      {stubs.map((stub, at) => (
        <article key={at} class="near-stub">
          <header>
            <div class="grow">
              <RequestLine {...stub} />
              <div class="muted small">
                <Source stub={stub} /> {stub.name}
              </div>
            </div>
            <span class="muted small">
              {count(stub.differences.length, 'field differs', 'fields differ')}
            </span>
          </header>
          <table>
            <thead>
              <tr>
                <th scope="col">Field</th>
                <th scope="col">The stub expects</th>
                <th scope="col">The request has</th>
              </tr>
            </thead>
            {stub.differences.map((difference, index) => (
              <DifferenceRows key={index} difference={difference} />
            ))}
          </table>
        </article>
      ))}
    </section>
  );
}
