import type { Delay } from '../../model/delay.js';
import type { Reader } from '../reader.js';

const MILLISECONDS = {
  NANOSECONDS: 1e-6,
  MICROSECONDS: 1e-3,
  MILLISECONDS: 1,
  SECONDS: 1e3,
  MINUTES: 6e4,
  HOURS: 3.6e6,
  DAYS: 8.64e7,
};
const UNITS = Object.keys(MILLISECONDS) as (keyof typeof MILLISECONDS)[];

/** How many deviations above the median the 99th percentile lies. */
const Z_99 = 2.326;

const NO_TEMPLATE = 'Give a fixed value, or put the delay into an httpResponseTemplate.';

export const unitOf = (holder: Reader): number =>
  MILLISECONDS[holder.choice('timeUnit', UNITS) ?? 'MILLISECONDS'];

export function readDelay(holder: Reader, key = 'delay'): Delay {
  const delay = holder.child(key, {
    keys: ['timeUnit', 'value', 'distribution'],
    refused: { template: NO_TEMPLATE, templateType: NO_TEMPLATE },
  });
  if (!delay) return {};
  const unit = unitOf(delay);
  const distribution = delay.child('distribution', {
    keys: ['type', 'min', 'max', 'median', 'p99', 'mean', 'stdDev'],
  });
  if (!distribution) return { fixed: (delay.number('value', 0) ?? 0) * unit };
  const amount = (name: string, least = 0): number =>
    (distribution.number(name, least / unit) ?? distribution.lacks(name)) * unit;
  const type =
    distribution.choice('type', ['UNIFORM', 'LOG_NORMAL', 'GAUSSIAN']) ??
    distribution.lacks('type');
  if (type === 'GAUSSIAN') {
    distribution
      .at('type')
      .fail('unsupported', 'is GAUSSIAN, which mockctl lacks.', 'Use LOG_NORMAL or UNIFORM.');
  }
  if (type === 'UNIFORM') {
    return {
      distribution: {
        type: 'uniform',
        lower: Math.round(amount('min')),
        upper: Math.round(amount('max', amount('min'))),
      },
    };
  }
  const median = amount('median');
  return {
    distribution: {
      type: 'lognormal',
      median,
      sigma: Math.log(amount('p99', median) / median) / Z_99 || 0,
    },
  };
}
