// Why a stub does not answer now, whatever the request is.
import { count } from '../base/text.js';
import type { Mismatch, Stub } from '../model/stub.js';
import { allows, type State } from './state.js';

const DISTANCE = 0.5;

/**
 * When a stub expires, in milliseconds since 1970. A reset restarts the lifetime of a stub from a
 * file, but not of one that came through an API.
 */
export function expiryOf({ lifetime, addedAt }: Stub, state: State): number {
  if (!lifetime) return Infinity;
  const start = addedAt ?? Math.max(lifetime.since, state.resetAt);
  return start + lifetime.milliseconds;
}

const isUsedUp = ({ counter }: Stub, state: State): boolean =>
  !!counter && state.usesOf(counter.key) >= counter.limit;
const isExpired = (stub: Stub, state: State): boolean =>
  !!stub.lifetime && expiryOf(stub, state) <= Date.now();

export const isEnabled = ({ id, isDisabled }: Stub, state: State): boolean =>
  state.switchOf(id) ?? !isDisabled;

export function isAvailable(stub: Stub, state: State): boolean {
  return (
    isEnabled(stub, state) &&
    allows(state, stub.scenario) &&
    !isUsedUp(stub, state) &&
    !isExpired(stub, state)
  );
}

export function obstaclesOf(stub: Stub, state: State): Mismatch[] {
  const { scenario, counter, lifetime } = stub;
  const found: Omit<Mismatch, 'distance'>[] = [];
  if (scenario && !allows(state, scenario)) {
    const field = `scenario ${JSON.stringify(scenario.name)}`;
    const expected = JSON.stringify(scenario.requiredState);
    found.push({ field, expected, actual: JSON.stringify(state.scenarioState(scenario.name)) });
  }
  if (!isEnabled(stub, state)) {
    const hint = stub.isDisabled ? undefined : 'It was disabled in the dashboard, until a reset.';
    found.push({ field: 'disabled', expected: 'false', actual: 'true', hint });
  }
  if (counter && isUsedUp(stub, state)) {
    found.push({
      field: 'times',
      expected: `at most ${count(counter.limit, 'request')}`,
      actual: 'used up',
    });
  }
  if (lifetime && isExpired(stub, state)) {
    const expected = `a request within ${lifetime.milliseconds} ms`;
    const actual = `expired at ${new Date(expiryOf(stub, state)).toISOString()}`;
    found.push({ field: 'ttlMilliseconds', expected, actual });
  }
  return found.map((obstacle) => ({ ...obstacle, distance: DISTANCE }));
}
