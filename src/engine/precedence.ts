import { compareText } from '../base/text.js';
import { GROUPS, type Stub } from '../model/stub.js';

/**
 * A stub's place among stubs of equal priority. A rank depends on nothing that an edit or a restart
 * changes.
 */
export interface Rank {
  /** When the stub came through an API, or 0 for a stub that a person wrote into a file. */
  addedAt: number;
  /** A key that sorts like the paths of the files. */
  file: string;
  position: number;
}

export interface RankedStub {
  readonly stub: Stub;
  readonly rank: Rank;
}

function groupOf({ stub, rank }: RankedStub): number {
  return stub.ranking?.group ?? (rank.addedAt ? GROUPS.added : GROUPS.native);
}

const newestFirst = (a: Rank, b: Rank): number =>
  b.addedAt - a.addedAt || compareText(b.file, a.file) || b.position - a.position;

/**
 * Negative if `a` wins over `b`: the lower priority number, then the one added later, then the
 * later in the files.
 */
export function byPrecedence(a: RankedStub, b: RankedStub): number {
  const { ranking } = a.stub;
  const other = b.stub.ranking;
  const byPriority = a.stub.priority - b.stub.priority;
  if (byPriority) return byPriority;
  if (ranking ?? other) {
    const byRanking = groupOf(a) - groupOf(b) || (other?.weight ?? 0) - (ranking?.weight ?? 0);
    if (byRanking) return byRanking;
  }
  return ranking?.oldestWins ? newestFirst(b.rank, a.rank) : newestFirst(a.rank, b.rank);
}
