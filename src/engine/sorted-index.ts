import { compareText } from '../base/text.js';

/** Items sorted by a key, so that those with a key close to a given one are found by bisection. */
export class SortedIndex<T> {
  private readonly entries: (readonly [key: string, item: T])[];

  constructor(entries: Iterable<readonly [key: string, item: T]>) {
    this.entries = [...entries].sort(([a], [b]) => compareText(a, b));
  }

  /** Returns up to `reach` items on either side of `key`. */
  around(key: string, reach: number): T[] {
    let low = 0;
    let high = this.entries.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.entries[middle]?.[0] ?? '') < key) low = middle + 1;
      else high = middle;
    }
    return this.entries.slice(Math.max(0, low - reach), low + reach).map(([, item]) => item);
  }
}
