import type { CSSProperties, VNode } from 'preact';
import type { ScenarioView } from '../../admin/dashboard/views.js';
import { report } from '../parts/toast.js';
import { change } from '../server.js';
import { BOX, layOut, type Arrow } from './layout.js';

const LABEL_LENGTH = 21;

function labelOf({ steps: [first, ...others] }: Arrow): string {
  const { method = '', url = '' } = first?.stub ?? {};
  const more = others.length ? ` +${others.length}` : '';
  const room = Math.max(4, LABEL_LENGTH - method.length - more.length - 1);
  const prefix = first?.from === undefined ? 'any state: ' : '';
  const shortUrl = url.length > room ? `…${url.slice(1 - room)}` : url;
  return `${prefix}${method} ${shortUrl}${more}`;
}

function StateButton({
  scenario,
  state,
  style,
}: {
  scenario: ScenarioView;
  state: string;
  style?: CSSProperties;
}): VNode {
  const set = (): void =>
    report(change('PUT', `/scenarios/${encodeURIComponent(scenario.name)}/state`, { state }));
  return (
    <button
      class="state"
      aria-pressed={state === scenario.state}
      title={state}
      style={style}
      onClick={set}
    >
      {state}
    </button>
  );
}

export function Diagram({ scenario }: { scenario: ScenarioView }): VNode {
  const { width, height, boxes, arrows, loose } = layOut(scenario);
  return (
    <div class="diagram" role="group" aria-label={`States of ${scenario.name}`}>
      {boxes.length > 0 && (
        <div class="canvas">
          <svg width={width} height={height} aria-hidden="true">
            {arrows.map((arrow) => (
              <g
                key={arrow.path}
                class={
                  arrow.steps.some(({ from }) => (from ?? scenario.state) === scenario.state)
                    ? 'next'
                    : ''
                }
              >
                <path d={arrow.path} class={arrow.steps[0]?.from === undefined ? 'open' : ''} />
                <text {...arrow.label}>{labelOf(arrow)}</text>
              </g>
            ))}
          </svg>
          {boxes.map(({ state, x, y }) => {
            const style = {
              left: `${x}px`,
              top: `${y}px`,
              width: `${BOX.width}px`,
              height: `${BOX.height}px`,
            };
            return <StateButton key={state} scenario={scenario} state={state} style={style} />;
          })}
        </div>
      )}
      <div class="actions">
        {loose.map((state) => (
          <StateButton key={state} scenario={scenario} state={state} />
        ))}
      </div>
    </div>
  );
}

/** Defines the SVG arrowheads that the style sheet refers to by id. */
export function ArrowHeads(): VNode {
  return (
    <svg class="arrow-heads" aria-hidden="true">
      {['head', 'next-head'].map((id) => (
        <marker
          key={id}
          id={id}
          viewBox="0 0 8 8"
          refX="7"
          refY="4"
          markerWidth="6"
          markerHeight="6"
          orient="auto"
        >
          <path d="M0 0l8 4l-8 4z" />
        </marker>
      ))}
    </svg>
  );
}
