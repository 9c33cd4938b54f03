import type { VNode } from 'preact';
import type { Overview } from '../../admin/dashboard/views.js';
import { askToConfirm } from '../dialogs.js';
import type { Sample } from '../overview.js';
import { report } from '../parts/toast.js';
import { baseUrlOf, change, SCOPE } from '../server.js';
import { amount, count, duration } from '../words.js';
import { Chaos } from './chaos.js';
import { Plot } from './plot.js';
import { Recording } from './recording.js';

export function showScope(name: string | undefined): void {
  location.assign(`${baseUrlOf(name)}/__admin/ui${location.hash.replace(/\?.*/, '')}`);
}

function askToReset(): void {
  askToConfirm({
    title: SCOPE ? `Reset the scope “${SCOPE}”?` : 'Reset the server?',
    consequence:
      'Stubs and edits that are not persistent are dropped, the journal is emptied, and scenarios, resources and chaos start over.',
    action: 'Reset',
    onYes: () => report(change('POST', '/reset'), 'All is as the files say.'),
  });
}

function Scope({ scopes }: { scopes: string[] }): VNode {
  function open(form: HTMLFormElement): void {
    showScope(new FormData(form).get('name') as string);
  }
  const end = (name: string): void =>
    report(
      change('DELETE', `/scopes/${encodeURIComponent(name)}`).then(() => showScope(undefined)),
    );
  return (
    <form
      class="card"
      onSubmit={(event) => {
        event.preventDefault();
        open(event.currentTarget);
      }}
    >
      <h2>Scope</h2>
      <p class="muted">
        A scope has its own added stubs, states and journal.{' '}
        {SCOPE ? (
          <>
            This one answers at <code>{baseUrlOf(SCOPE)}</code>.
          </>
        ) : (
          `The server has ${count(scopes.length, 'scope')}.`
        )}
      </p>
      <div class="actions">
        <input
          name="name"
          class="grow"
          required
          maxLength={200}
          aria-label="Name of a scope"
          placeholder="Name of a scope"
        />
        <button>Open</button>
        {SCOPE && (
          <button type="button" onClick={() => end(SCOPE ?? '')}>
            End this scope
          </button>
        )}
      </div>
    </form>
  );
}

export function ControlsView({
  overview,
  samples,
}: {
  overview: Overview;
  samples: Sample[];
}): VNode {
  const latency = {
    median: ({ latency: each }: Sample) => each?.median,
    p95: ({ latency: each }: Sample) => each?.p95,
  };
  return (
    <div class="page">
      <div class="cards">
        <div class="card">
          <Plot
            title="Requests a second"
            samples={samples}
            series={{ now: ({ rate }) => rate }}
            format={amount}
          />
        </div>
        <div class="card">
          <Plot title="Latency" samples={samples} series={latency} format={duration} />
        </div>
        <Chaos chaos={overview.chaos} />
        <Recording overview={overview} />
        <section class="card">
          <h2>Reset</h2>
          <p class="muted">Goes back to what the files say, with an empty journal.</p>
          <div class="actions">
            <button onClick={askToReset}>Reset…</button>
          </div>
        </section>
        <Scope scopes={overview.scopes} />
      </div>
    </div>
  );
}
