import { orLimitError } from '../base/limits.js';
import type { MockRequest } from '../model/request.js';
import { matchesUrl, type Route, type Stub } from '../model/stub.js';
import { byPrecedence, type RankedStub } from './precedence.js';
import { ValueIndex } from './value-index.js';

/** Up to this many stubs on one route are quicker to try one by one. */
const FEW = 4;

/**
 * The stubs that share a route. They are sorted when next read, so that loading many costs one
 * sort.
 */
class Bucket {
  readonly members = new Set<RankedStub>();
  private sorted: RankedStub[] | undefined;
  private cachedValueIndex: ValueIndex | undefined;

  get inOrder(): readonly RankedStub[] {
    return (this.sorted ??= [...this.members].sort(byPrecedence));
  }

  get valueIndex(): ValueIndex | undefined {
    if (this.members.size <= FEW) return undefined;
    return (this.cachedValueIndex ??= new ValueIndex(this.inOrder));
  }

  forgetOrder(): void {
    this.sorted = undefined;
    this.cachedValueIndex = undefined;
  }
}

/**
 * `matching` looks only at the stubs that can match the whole request. `on route` looks at all
 * stubs whose route fits.
 */
export type Search = 'matching' | 'on route';

type Accepts = (ranked: RankedStub) => boolean;

function firstIn(
  list: readonly RankedStub[],
  accepts: Accepts,
  best: RankedStub | undefined,
): RankedStub | undefined {
  for (const candidate of list) {
    if (best && byPrecedence(candidate, best) >= 0) break;
    if (accepts(candidate)) return candidate;
  }
  return best;
}

/** The buckets of one method. */
class RouteTable {
  private readonly buckets: Record<Route['kind'], Map<string, Bucket>> = {
    url: new Map(),
    path: new Map(),
    prefix: new Map(),
  };

  private prefixLengths: number[] | undefined;

  constructor(private readonly ignoresCase: boolean) {}

  change(
    { kind, text: written }: Pick<Route, 'kind' | 'text'>,
    change: (members: Set<RankedStub>) => void,
  ): void {
    const text = this.ignoresCase ? written.toLowerCase() : written;
    const bucket = this.buckets[kind].get(text) ?? new Bucket();
    change(bucket.members);
    bucket.forgetOrder();
    if (bucket.members.size) this.buckets[kind].set(text, bucket);
    else this.buckets[kind].delete(text);
    if (kind === 'prefix') this.prefixLengths = undefined;
  }

  collect(request: MockRequest, found: (Bucket | undefined)[]): void {
    const { buckets, ignoresCase } = this;
    const url = ignoresCase ? request.url.toLowerCase() : request.url;
    const path = ignoresCase ? request.path.toLowerCase() : request.path;
    found.push(buckets.url.get(url), buckets.path.get(path));
    this.prefixLengths ??= [
      ...new Set(Array.from(buckets.prefix.keys(), (prefix) => prefix.length)),
    ];
    for (const length of this.prefixLengths) {
      if (length <= path.length) found.push(buckets.prefix.get(path.slice(0, length)));
    }
  }
}

const ANY_METHOD = '';

/**
 * Finds the stub that a linear scan in order of precedence would find, and tests only those whose
 * route fits.
 */
export class StubIndex {
  private readonly tables = new Map<string, RouteTable>();
  private readonly tablesInAnyCase = new Map<string, RouteTable>();
  private readonly members = new Set<RankedStub>();
  private readonly streamingRelays = new Set<RankedStub>();
  private readonly pathOwners = new Set<RankedStub>();
  private sorted: RankedStub[] | undefined;

  get hasPathOwners(): boolean {
    return this.pathOwners.size > 0;
  }

  get hasStreamingRelays(): boolean {
    return this.streamingRelays.size > 0;
  }

  get size(): number {
    return this.members.size;
  }

  /** All stubs, the winning ones first. It is the same array until a stub is added or removed. */
  get inOrder(): readonly RankedStub[] {
    return (this.sorted ??= [...this.members].sort(byPrecedence));
  }

  add(ranked: RankedStub): void {
    this.change(ranked, (members) => members.add(ranked));
  }

  remove(ranked: RankedStub): void {
    this.change(ranked, (members) => members.delete(ranked));
  }

  private change(
    { stub: { route, answers, ownsPath } }: RankedStub,
    change: (members: Set<RankedStub>) => void,
  ): void {
    change(this.members);
    if (answers[0].responder.relays === 'streaming') change(this.streamingRelays);
    if (ownsPath) change(this.pathOwners);
    this.sorted = undefined;
    const tables = route.ignoresCase ? this.tablesInAnyCase : this.tables;
    for (const method of route.methods ?? [ANY_METHOD]) {
      const table = tables.get(method) ?? new RouteTable(route.ignoresCase ?? false);
      tables.set(method, table);
      for (const branch of route.branches ?? [route]) table.change(branch, change);
    }
  }

  /**
   * The first stub in order of precedence that `accepts` takes, or `best` if that comes before it.
   */
  find(
    request: MockRequest,
    search: Search,
    accepts: Accepts,
    best?: RankedStub,
  ): RankedStub | undefined {
    if (!this.members.size) return best;
    const buckets: (Bucket | undefined)[] = [];
    this.tables.get(request.method)?.collect(request, buckets);
    this.tables.get(ANY_METHOD)?.collect(request, buckets);
    this.tablesInAnyCase.get(request.method)?.collect(request, buckets);
    this.tablesInAnyCase.get(ANY_METHOD)?.collect(request, buckets);
    for (const bucket of buckets) {
      const valueIndex = search === 'matching' ? bucket?.valueIndex : undefined;
      if (valueIndex) {
        for (const list of valueIndex.listsFor(request)) best = firstIn(list, accepts, best);
      } else if (bucket) best = firstIn(bucket.inOrder, accepts, best);
    }
    return best;
  }

  /**
   * The stubs whose route fits the request's URL, whatever their method. A route with more than
   * `limit` stubs gives only its likeliest.
   */
  onRouteOf(request: MockRequest, limit: number): RankedStub[] {
    const buckets: (Bucket | undefined)[] = [];
    for (const table of [...this.tables.values(), ...this.tablesInAnyCase.values()]) {
      table.collect(request, buckets);
    }
    return buckets.flatMap((bucket) => {
      const all = bucket?.inOrder ?? [];
      const near = all.length > limit && orLimitError(() => bucket?.valueIndex?.listsNear(request));
      const lists = Array.isArray(near) ? near : [all];
      return lists.flatMap((list) => list.slice(0, limit)).slice(0, limit);
    });
  }
}

/** Stubs in several indexes, so that many scopes can share the large one. */
export interface StubSet {
  readonly layers: readonly StubIndex[];
  isServed(ranked: RankedStub): boolean;
}

/** The first served stub in order of precedence that `accepts` takes. */
export function findIn(
  set: StubSet,
  request: MockRequest,
  search: Search,
  accepts: (stub: Stub) => boolean,
): Stub | undefined {
  const takes = (ranked: RankedStub): boolean => accepts(ranked.stub) && set.isServed(ranked);
  let best: RankedStub | undefined;
  for (const index of set.layers) best = index.find(request, search, takes, best);
  return best?.stub;
}

/** The served stubs that own the request's path, whatever their method. */
export function ownersOfPath(set: StubSet, request: MockRequest): Stub[] {
  const owns = (stub: Stub): boolean => !!stub.ownsPath && matchesUrl(stub, request);
  return set.layers
    .flatMap((index) => (index.hasPathOwners ? index.onRouteOf(request, Infinity) : []))
    .filter((ranked) => owns(ranked.stub) && set.isServed(ranked))
    .map(({ stub }) => stub);
}

/** All served stubs, the winning ones first. */
export function inOrder(set: StubSet): Stub[] {
  const served = set.layers
    .flatMap((index) => index.inOrder)
    .filter((ranked) => set.isServed(ranked));
  return served.sort(byPrecedence).map(({ stub }) => stub);
}
