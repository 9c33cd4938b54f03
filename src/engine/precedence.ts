import type { Stub } from '../model/stub.js';
import { compareText } from '../model/text.js';

/** A stub's place among those of equal priority. It depends on nothing that an edit or a restart changes. */
export interface Rank {
  /** When it came through an API, or 0 for a stub that a person wrote into a file. */
  addedAt: number;
  /** Sorts like the paths of the files. */
  file: string;
  position: number;
}

export interface RankedStub {
  readonly stub: Stub;
  readonly rank: Rank;
}

/** Negative if `a` wins over `b`: the lower priority number, then the one added later, then the later in the files. */
export function byPrecedence(a: RankedStub, b: RankedStub): number {
  return (
    a.stub.priority - b.stub.priority ||
    b.rank.addedAt - a.rank.addedAt ||
    compareText(b.rank.file, a.rank.file) ||
    b.rank.position - a.rank.position
  );
}
