// The conditions of --fail-if.
import { Misuse } from '../../base/misuse.js';
import { suggestName } from '../../base/text.js';
import type { Measures } from './load.js';

type Metric = (measures: Measures, seconds: number) => number;

const percentile =
  (rank: number): Metric =>
  (measures) =>
    measures.latency(rank);

export const METRICS = new Map<string, Metric>([
  ['requests.total', ({ total }) => total],
  ['requests.succeeded', ({ total, failed }) => total - failed],
  ['requests.failed', ({ failed }) => failed],
  ['requests.failed-percent', ({ total, failed }) => (100 * failed) / total],
  ['requests.per-second', ({ total }, seconds) => total / seconds],
  ['latency.min', (measures) => measures.latency('min')],
  ['latency.avg', (measures) => measures.latency('avg')],
  ...[50, 90, 95, 99].map((rank): [string, Metric] => [`latency.p${rank}`, percentile(rank)]),
  ['latency.max', (measures) => measures.latency('max')],
]);

const COMPARISONS = new Map<string, (a: number, b: number) => boolean>([
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
]);

export interface Threshold {
  text: string;
  /**
   * Tests the condition. A value that could not be measured, such as the latency when nothing
   * replied, fails too.
   */
  judge(measures: Measures, seconds: number): { value: number; fails: boolean };
}

/** Parses a condition such as `latency.p99 > 200`. Throws a Misuse. */
export function parseThreshold(text: string): Threshold {
  const [, name = '', operator = '', limit, unit] =
    /^\s*([\w.-]+)\s*([<>]=?|[!=]=)\s*(\d*\.?\d+)\s*(ms|s)?\s*$/.exec(text) ?? [];
  const compare = COMPARISONS.get(operator);
  if (!compare || (unit && !name.startsWith('latency.'))) {
    throw new Misuse(
      'is no condition',
      "Write it in quotes, as in 'latency.p99 > 200' or 'requests.failed != 0'.",
    );
  }
  const rank = Number(/^latency\.p(\d\d?(?:\.\d+)?)$/.exec(name)?.[1]);
  const metric = rank > 0 ? percentile(rank) : METRICS.get(name);
  if (!metric) {
    throw new Misuse(
      'names no metric',
      suggestName(name, METRICS.keys(), `Use one of ${[...METRICS.keys()].join(', ')}.`),
    );
  }
  return {
    text: text.trim(),
    judge(measures, seconds) {
      const value = metric(measures, seconds);
      return {
        value,
        fails: Number.isNaN(value) || compare(value, Number(limit) * (unit === 's' ? 1000 : 1)),
      };
    },
  };
}
