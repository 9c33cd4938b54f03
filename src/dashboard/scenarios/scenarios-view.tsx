import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { ScenarioView, Slice } from '../../admin/dashboard/views.js';
import { Search } from '../parts/filters.js';
import { Empty, RequestLine, Source } from '../parts/marks.js';
import { Code } from '../parts/message.js';
import { report } from '../parts/toast.js';
import { change, usePolled, withQuery } from '../server.js';
import { amount } from '../words.js';
import { ArrowHeads, Diagram } from './diagram.js';

const SHOWN = 20;

const EXAMPLE = `scenarioName: Order
requiredScenarioState: Started
newScenarioState: Paid
request: { method: POST, url: /pay }`;

function Scenario({ scenario }: { scenario: ScenarioView }): VNode {
  const { name, state, steps, stepCount } = scenario;
  const answersNow = ({ from }: ScenarioView['steps'][number]): boolean =>
    (from ?? state) === state;
  return (
    <article class="card">
      <h2>
        {name} <span class="muted">is in “{state}”</span>
      </h2>
      <Diagram scenario={scenario} />
      <table class="steps">
        <thead>
          <tr>
            <th scope="col">In state</th>
            <th scope="col">Request</th>
            <th scope="col">Moves to</th>
            <th scope="col">Stub</th>
          </tr>
        </thead>
        <tbody>
          {steps.map((step, at) => (
            <tr key={at} class={answersNow(step) ? 'current' : ''}>
              <td>{step.from ?? <i class="muted">any</i>}</td>
              <td>
                <RequestLine {...step.stub} />
              </td>
              <td>{step.to ?? <i class="muted">stays</i>}</td>
              <td>
                <Source stub={step.stub} />
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {stepCount > steps.length && (
        <p class="muted small">
          These are the first {steps.length} of {amount(stepCount)} steps.
        </p>
      )}
    </article>
  );
}

export function ScenariosView(): VNode | null {
  const [search, setSearch] = useState('');
  const scenarios = usePolled<Slice<ScenarioView>>(
    withQuery('/scenarios', { search, limit: SHOWN }),
  );
  if (!scenarios) return null;
  const { total, rows } = scenarios;
  return (
    <div class="page">
      {(total > 0 || search) && (
        <div class="toolbar">
          <Search label="Search scenarios" value={search} onChange={setSearch} />
          <span class="grow muted small">Choose a state to put its scenario there.</span>
          <button
            onClick={() => report(change('POST', '/scenarios/reset'), 'All scenarios are reset.')}
          >
            Reset scenarios
          </button>
        </div>
      )}
      {!total && search && <Empty title="No scenario has that name" />}
      {!total && !search && (
        <Empty title="No scenarios">
          <p>
            With a scenario, the same request gets another answer after each step. Give stubs these
            keys:
          </p>
          <Code text={EXAMPLE} />
        </Empty>
      )}
      <ArrowHeads />
      {rows.map((scenario) => (
        <Scenario key={scenario.name} scenario={scenario} />
      ))}
      {total > rows.length && (
        <p class="muted">
          These are {rows.length} of {amount(total)}. Search for the others.
        </p>
      )}
    </div>
  );
}
