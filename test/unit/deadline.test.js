import { expect, test } from 'vitest';
import { TIMED_OUT, withinTime } from '../../src/base/deadline.js';

/** As in a paused process, time passes and no work is done. */
const standStill = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);

test('work whose time ran out during a pause starts over', () => {
  let starts = 0;
  expect(withinTime(500, () => (++starts === 1 ? standStill() : 'done'))).toBe('done');
});

test('work that is always paused is given up', () => {
  expect(withinTime(20, standStill)).toBe(TIMED_OUT);
});
