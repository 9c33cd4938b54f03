import { onlyPatches } from '../model/answers.js';
import { pathOf } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import {
  mismatchesOf,
  totalDistance,
  type Mismatch,
  type NearMiss,
  type Stub,
} from '../model/stub.js';
import { obstaclesOf } from './availability.js';
import { byPrecedence, type RankedStub } from './precedence.js';
import { SortedIndex } from './sorted-index.js';
import type { State } from './state.js';
import type { StubIndex, StubSet } from './stub-index.js';

export const NEAR_MISS_COUNT = 3;
/** A stub this much further off than the closest one is no help. */
const HELPFUL_MARGIN = 6;
/** A stub that takes any URL fits this one too, which is no sign that it was meant. */
const ANY_URL_DISTANCE = 5;
/** With up to this many stubs, all are compared. With more, up to this many on each route are. */
const COMPARED = 200;
const NEIGHBOURS = 8;

// A typo late in a path leaves its start intact, and an early typo leaves its end intact.
const SORT_KEYS = [
  (text: string) => text.toLowerCase(),
  (text: string) => [...pathOf(text).toLowerCase()].reverse().join(''),
];
const neighbourFinders = new WeakMap<readonly RankedStub[], ((url: string) => RankedStub[])[]>();

function neighboursBy(
  keyOf: (text: string) => string,
  all: readonly RankedStub[],
): (url: string) => RankedStub[] {
  const sorted = new SortedIndex(
    all.flatMap((ranked) =>
      (ranked.stub.route.branches ?? [ranked.stub.route]).map(
        ({ text }) => [keyOf(text), ranked] as const,
      ),
    ),
  );
  return (url) => sorted.around(keyOf(url), NEIGHBOURS);
}

function candidates(index: StubIndex, request: MockRequest): Iterable<RankedStub> {
  const all = index.inOrder;
  if (all.length <= COMPARED) return all;
  const finders = neighbourFinders.get(all) ?? SORT_KEYS.map((keyOf) => neighboursBy(keyOf, all));
  neighbourFinders.set(all, finders);
  return new Set([
    ...index.onRouteOf(request, COMPARED),
    ...finders.flatMap((around) => around(request.url)),
  ]);
}

/** A stub that is gone, and why. */
export interface Retired {
  stub: Stub;
  obstacles: Mismatch[];
}

function nearMiss(stub: Stub, obstacles: readonly Mismatch[], request: MockRequest): NearMiss {
  const mismatches = [...mismatchesOf(stub.matchers, request), ...obstacles];
  if (!mismatches.length && onlyPatches(stub)) {
    mismatches.push({
      field: 'reply to patch',
      expected: "another stub's, or a proxied one",
      distance: 0.5,
    });
  }
  if (!mismatches.length && stub.chance !== undefined) {
    mismatches.push({
      field: 'chance',
      expected: `a draw below ${stub.chance}`,
      actual: 'a higher one',
      distance: 0.5,
    });
  }
  const start = stub.route.text || stub.ownsPath || !mismatches.length ? 0 : ANY_URL_DISTANCE;
  return { stub, mismatches, distance: start + totalDistance(mismatches) };
}

/** The stubs that came closest to matching, the closest first. */
export function findNearMisses(
  set: StubSet,
  retired: readonly Retired[],
  request: MockRequest,
  state: State,
): NearMiss[] {
  const served = set.layers
    .flatMap((index) => [...candidates(index, request)])
    .filter((each) => set.isServed(each));
  // Of the retired stubs, only the latest that would have matched is of interest.
  const gone = retired.find(({ stub }) => !mismatchesOf(stub.matchers, request).length);
  const retiredMisses = gone ? [nearMiss(gone.stub, gone.obstacles, request)] : [];
  const servedMisses = served
    .sort(byPrecedence)
    .map(({ stub }) => nearMiss(stub, obstaclesOf(stub, state), request));
  return [...retiredMisses, ...servedMisses]
    .sort((a, b) => a.distance - b.distance)
    .slice(0, NEAR_MISS_COUNT);
}

/** Picks the near misses that are worth showing to a person. */
export function helpfulAmong<T extends { distance: number }>(nearMisses: readonly T[]): T[] {
  const limit = (nearMisses[0]?.distance ?? 0) + HELPFUL_MARGIN;
  return nearMisses.filter(({ distance }) => distance <= limit);
}
