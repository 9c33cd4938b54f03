import { onlyPatches } from '../model/answers.js';
import { pathOf } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import { mismatchesOf, totalDistance, type Mismatch, type NearMiss, type Stub } from '../model/stub.js';
import { compareText } from '../model/text.js';
import { obstaclesOf } from './availability.js';
import { byPrecedence, type RankedStub } from './precedence.js';
import type { State } from './state.js';
import type { StubIndex, StubSet } from './stub-index.js';

export const NEAR_MISS_COUNT = 3;
/** A stub this much further off than the closest one is no help. */
const HELPFUL_MARGIN = 6;
/** A stub that takes any URL fits this one too, which is no sign that it was meant. */
const ANY_URL_DISTANCE = 5;
/** Up to this many stubs, or this many on one route, each one is compared. */
const COMPARED = 200;
const NEIGHBOURS = 8;

/** Stubs sorted by a key, so that those with a key close to a given one are found by bisection. */
class Alphabetical {
  private readonly entries: { key: string; ranked: RankedStub }[];

  constructor(
    stubs: readonly RankedStub[],
    private readonly keyOf: (text: string) => string,
  ) {
    this.entries = stubs.flatMap((ranked) => {
      const { route } = ranked.stub;
      return (route.branches ?? [route]).map(({ text }) => ({ key: keyOf(text), ranked }));
    });
    this.entries.sort((a, b) => compareText(a.key, b.key));
  }

  around(text: string): RankedStub[] {
    const key = this.keyOf(text);
    let low = 0;
    for (let high = this.entries.length; low < high;) {
      const middle = (low + high) >> 1;
      if ((this.entries[middle]?.key ?? '') < key) low = middle + 1;
      else high = middle;
    }
    return this.entries.slice(Math.max(0, low - NEIGHBOURS), low + NEIGHBOURS).map(({ ranked }) => ranked);
  }
}

// A slip late in a path leaves its start intact, and a slip early leaves its end.
const SORT_KEYS = [
  (text: string) => text.toLowerCase(),
  (text: string) => [...pathOf(text).toLowerCase()].reverse().join(''),
];
const sortings = new WeakMap<readonly RankedStub[], Alphabetical[]>();

function candidates(index: StubIndex, request: MockRequest): Iterable<RankedStub> {
  const all = index.inOrder;
  if (all.length <= COMPARED) return all;
  const sorted = sortings.get(all) ?? SORT_KEYS.map((keyOf) => new Alphabetical(all, keyOf));
  sortings.set(all, sorted);
  return new Set([...index.onRouteOf(request, COMPARED), ...sorted.flatMap((stubs) => stubs.around(request.url))]);
}

/** A stub that is gone, and why. */
export interface Retired {
  stub: Stub;
  obstacles: Mismatch[];
}

function nearMiss(stub: Stub, obstacles: readonly Mismatch[], request: MockRequest): NearMiss {
  const mismatches = [...mismatchesOf(stub.matchers, request), ...obstacles];
  if (!mismatches.length && onlyPatches(stub)) {
    mismatches.push({ field: 'reply to patch', expected: "another stub's, or a proxied one", distance: 0.5 });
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
  const served = set.layers.flatMap((index) => [...candidates(index, request)]).filter((each) => set.isServed(each));
  // Only the latest that would have matched is of interest.
  const gone = retired.find(({ stub }) => stub.matchers.every((matcher) => matcher.matches(request)));
  return [
    ...(gone ? [nearMiss(gone.stub, gone.obstacles, request)] : []),
    ...served.sort(byPrecedence).map(({ stub }) => nearMiss(stub, obstaclesOf(stub, state), request)),
  ]
    .sort((a, b) => a.distance - b.distance)
    .slice(0, NEAR_MISS_COUNT);
}

/** Those that are worth showing to a person. */
export function helpfulAmong<T extends { distance: number }>(nearMisses: readonly T[]): T[] {
  const limit = (nearMisses[0]?.distance ?? 0) + HELPFUL_MARGIN;
  return nearMisses.filter(({ distance }) => distance <= limit);
}
