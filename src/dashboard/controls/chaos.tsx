import type { VNode } from 'preact';
import type { Overview } from '../../admin/dashboard/views.js';
import { Tag } from '../parts/marks.js';
import { report } from '../parts/toast.js';
import { change } from '../server.js';

type Settings = Overview['chaos'];

export const isChaosOn = ({ errorRate, maxDelay }: Settings): boolean =>
  errorRate > 0 || maxDelay > 0;

function apply(form: HTMLFormElement, { seed }: Settings): void {
  const number = (name: string): number => Number(new FormData(form).get(name));
  const minDelay = number('minDelay');
  const maxDelay = number('maxDelay');
  const settings = {
    errorRate: number('percent') / 100,
    errorStatus: number('errorStatus'),
    minDelay,
    maxDelay,
    seed,
  };
  report(change('PUT', '/chaos', settings), 'Chaos is set, until a reset.');
}

export function Chaos({ chaos }: { chaos: Settings }): VNode {
  const { errorRate, errorStatus, minDelay, maxDelay } = chaos;
  // The key makes the fields start over when the server's settings change.
  return (
    <form
      key={JSON.stringify(chaos)}
      class="card"
      onSubmit={(event) => {
        event.preventDefault();
        apply(event.currentTarget, chaos);
      }}
    >
      <h2>Chaos {isChaosOn(chaos) && <Tag tone="warning">on</Tag>}</h2>
      <p class="muted">Fails and delays the requests of all stubs.</p>
      <div class="fields">
        <label class="grow">
          Errors, %
          <input
            name="percent"
            type="number"
            required
            min={0}
            max={100}
            step="any"
            defaultValue={+(errorRate * 100).toFixed(6)}
          />
        </label>
        <label class="grow">
          Status
          <input
            name="errorStatus"
            type="number"
            required
            min={200}
            max={599}
            defaultValue={errorStatus}
          />
        </label>
        <label class="grow">
          Delay from, ms
          <input name="minDelay" type="number" required min={0} defaultValue={minDelay} />
        </label>
        <label class="grow">
          Delay to, ms
          <input name="maxDelay" type="number" required min={0} defaultValue={maxDelay} />
        </label>
      </div>
      <div class="actions">
        <button class="primary">Apply</button>
        <button
          type="button"
          disabled={!isChaosOn(chaos)}
          onClick={() => report(change('DELETE', '/chaos'), 'Chaos is off.')}
        >
          Turn off
        </button>
      </div>
    </form>
  );
}
