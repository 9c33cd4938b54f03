import type { IndexKey } from '../model/index-key.js';
import type { MockRequest } from '../model/request.js';
import type { RankedStub } from './precedence.js';
import { SortedIndex } from './sorted-index.js';

/** The stubs that are indexed by one field of the request, such as a header. */
interface FieldIndex {
  read: IndexKey<MockRequest>['read'];
  byValue: Map<string, RankedStub[]>;
  sorted?: SortedIndex<RankedStub[]>;
}

const NEAR_VALUES = 4;

const keyOf = ({ field, value }: IndexKey<MockRequest>): string => `${field}\n${value}`;

/**
 * Indexes the stubs of one route by the values that they ask for. Each list keeps the order of
 * precedence.
 */
export class ValueIndex {
  private readonly fieldIndexes = new Map<string, FieldIndex>();
  private readonly unindexed: RankedStub[] = [];

  constructor(stubs: readonly RankedStub[]) {
    const all = stubs.map((ranked) => ({
      ranked,
      indexKeys: ranked.stub.matchers.flatMap(({ indexKeys }) => indexKeys?.() ?? []),
    }));
    const stubCounts = new Map<string, number>();
    for (const key of all.flatMap(({ indexKeys }) => indexKeys.map(keyOf))) {
      stubCounts.set(key, (stubCounts.get(key) ?? 0) + 1);
    }
    const stubCountOf = (indexKey: IndexKey<MockRequest>): number =>
      stubCounts.get(keyOf(indexKey)) ?? 0;
    for (const { ranked, indexKeys } of all) {
      // The value that the fewest stubs ask for narrows the search most.
      const [rarest] = indexKeys.sort((a, b) => stubCountOf(a) - stubCountOf(b));
      const list = rarest ? this.listFor(rarest) : this.unindexed;
      list.push(ranked);
    }
  }

  private listFor({ field, read, value }: IndexKey<MockRequest>): RankedStub[] {
    const fieldIndex = this.fieldIndexes.get(field) ?? {
      read,
      byValue: new Map<string, RankedStub[]>(),
    };
    const list = fieldIndex.byValue.get(value) ?? [];
    this.fieldIndexes.set(field, fieldIndex);
    fieldIndex.byValue.set(value, list);
    return list;
  }

  /** Returns lists that together hold every stub that can match the request. */
  listsFor(request: MockRequest): Iterable<readonly RankedStub[]> {
    const lists = new Set([this.unindexed]);
    for (const { read, byValue } of this.fieldIndexes.values()) {
      for (const value of read(request)) lists.add(byValue.get(value) ?? this.unindexed);
    }
    return lists;
  }

  /** Returns the lists of `listsFor`, and those whose values sort next to the request's. */
  listsNear(request: MockRequest): (readonly RankedStub[])[] {
    const near = [...this.fieldIndexes.values()].flatMap((fieldIndex) => {
      const [value = ''] = fieldIndex.read(request);
      fieldIndex.sorted ??= new SortedIndex(fieldIndex.byValue);
      return fieldIndex.sorted.around(value, NEAR_VALUES);
    });
    return [...this.listsFor(request), ...near];
  }
}
