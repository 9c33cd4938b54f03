import type { Clue } from '../model/index-key.js';
import type { MockRequest } from '../model/request.js';
import { Alphabetical } from './alphabetical.js';
import type { RankedStub } from './precedence.js';

/** The stubs that are filed by one reading, such as a header. */
interface Drawer {
  read: Clue<MockRequest>['read'];
  byValue: Map<string, RankedStub[]>;
  sorted?: Alphabetical<RankedStub[]>;
}

const NEAR_VALUES = 4;

const keyOf = ({ reading, value }: Clue<MockRequest>): string => `${reading}\n${value}`;

/** Files the stubs of one route by the values that they ask for. Each list keeps the order of precedence. */
export class Sieve {
  private readonly drawers = new Map<string, Drawer>();
  private readonly clueless: RankedStub[] = [];

  constructor(stubs: readonly RankedStub[]) {
    const all = stubs.map((ranked) => ({
      ranked,
      clues: ranked.stub.matchers.flatMap(({ clues }) => clues?.() ?? []),
    }));
    const askers = new Map<string, number>();
    for (const key of all.flatMap(({ clues }) => clues.map(keyOf))) askers.set(key, (askers.get(key) ?? 0) + 1);
    const askersOf = (clue: Clue<MockRequest>): number => askers.get(keyOf(clue)) ?? 0;
    for (const { ranked, clues } of all) {
      // The value that the fewest share says most.
      const [rarest] = clues.sort((a, b) => askersOf(a) - askersOf(b));
      (rarest ? this.listFor(rarest) : this.clueless).push(ranked);
    }
  }

  private listFor({ reading, read, value }: Clue<MockRequest>): RankedStub[] {
    const drawer = this.drawers.get(reading) ?? { read, byValue: new Map<string, RankedStub[]>() };
    const list = drawer.byValue.get(value) ?? [];
    this.drawers.set(reading, drawer);
    drawer.byValue.set(value, list);
    return list;
  }

  /** They hold every stub that can match the request. */
  listsFor(request: MockRequest): Iterable<readonly RankedStub[]> {
    const lists = new Set([this.clueless]);
    for (const { read, byValue } of this.drawers.values()) {
      for (const value of read(request)) lists.add(byValue.get(value) ?? this.clueless);
    }
    return lists;
  }

  /** Those, and the ones whose values sort next to the request's. */
  listsNear(request: MockRequest): (readonly RankedStub[])[] {
    const near = [...this.drawers.values()].flatMap((drawer) => {
      const [value = ''] = drawer.read(request);
      return (drawer.sorted ??= new Alphabetical(drawer.byValue)).around(value, NEAR_VALUES);
    });
    return [...this.listsFor(request), ...near];
  }
}
