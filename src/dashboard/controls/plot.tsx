import type { VNode } from 'preact';
import { PLOTTED_MILLISECONDS, type Sample } from '../overview.js';

/** Rounds up to 1, 2 or 5 times a power of ten. */
function roundedUp(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return unit * ([1, 2, 5].find((step) => step * unit >= value) ?? 10);
}

interface Props {
  title: string;
  samples: Sample[];
  /** The lines to plot, keyed by name. The first is the main one. */
  series: Record<string, (sample: Sample) => number | undefined>;
  format: (value: number) => string;
}

export function Plot({ title, samples, series, format }: Props): VNode {
  const lines = Object.entries(series).map(([name, valueOf]) => ({
    name,
    points: samples.map((sample) => ({ time: sample.time, value: valueOf(sample) })),
  }));
  const axisMax = roundedUp(
    Math.max(0, ...lines.flatMap(({ points }) => points.map(({ value = 0 }) => value))),
  );
  const now = samples.at(-1)?.time ?? 0;
  // A sample with no value breaks the line. A value with no neighbours is drawn as a dot.
  const pathOf = (points: (typeof lines)[number]['points']): string =>
    points
      .map(({ time, value }, at) => {
        if (value === undefined) return '';
        const x = 100 - ((now - time) / PLOTTED_MILLISECONDS) * 100;
        const y = 100 - (value / axisMax) * 100;
        const point = `${x} ${y}`;
        return points[at - 1]?.value === undefined ? `M${point}h0` : `L${point}`;
      })
      .join('');
  return (
    <figure class="plot">
      <figcaption>
        <h2 class="grow">{title}</h2>
        {lines.map(({ name, points }, at) => {
          const latest = points.findLast(({ value }) => value !== undefined)?.value;
          return (
            <span key={name} class={`legend series-${at}`}>
              {name} <b>{latest === undefined ? '–' : format(latest)}</b>
            </span>
          );
        })}
      </figcaption>
      <span class="muted small">{format(axisMax)}</span>
      <svg viewBox="0 0 100 100" preserveAspectRatio="none" aria-hidden="true">
        <path class="grid" d="M0 0h100M0 50h100M0 100h100" />
        {lines.map(({ name, points }, at) => (
          <path key={name} class={`series-${at}`} d={pathOf(points)} />
        ))}
      </svg>
      <div class="axis muted small">
        <span>a minute ago</span>
        <span>now</span>
      </div>
    </figure>
  );
}
