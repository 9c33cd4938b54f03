import { byPrecedence, type Rank } from '../engine/precedence.js';
import { StubIndex } from '../engine/stub-index.js';
import type { CompiledFile, PlacedStub } from './stub-file.js';

/**
 * Where a stub file comes from. `authored` files belong to people, and outlive a reset. The other
 * two kinds hold what came through an API.
 */
export type Origin = 'authored' | 'runtime' | 'memory';

export interface StubFile extends CompiledFile {
  /** The file's absolute path. A stub that lives in memory has a made-up path. */
  path: string;
  origin: Origin;
  /** Orders the file among the others. */
  sortKey: string;
}

/** A stub, and the file that holds it. */
export interface Listing extends PlacedStub {
  file: StubFile;
  rank: Rank;
}

export function ownRank({
  stub,
  file,
  position,
}: Pick<Listing, 'stub' | 'file' | 'position'>): Rank {
  return {
    addedAt: stub.addedAt ?? (file.origin === 'authored' ? 0 : 1),
    file: file.sortKey,
    position,
  };
}

/** Stubs by file, by id and by route. */
export class StubLayer {
  readonly index = new StubIndex();
  /** Ids that several stubs have. */
  readonly sharedIds = new Set<string>();
  /** The listings of the stubs that have a time to live. */
  readonly expiring = new Set<Listing>();
  /** The latest `addedAt` of any stub so far. */
  latestTime = 0;
  /** A number that grows with each change. */
  version = 0;
  private readonly byFile = new Map<string, { file: StubFile; listings: Listing[] }>();
  private readonly byId = new Map<string, Listing[]>();

  file(path: string): StubFile | undefined {
    return this.byFile.get(path)?.file;
  }

  listingsOf(path: string): readonly Listing[] | undefined {
    return this.byFile.get(path)?.listings;
  }

  get listings(): Listing[] {
    return [...this.byFile.values()].flatMap(({ listings }) => listings);
  }

  /** The listings that have this id, the winning ones first. */
  withId(id: string): readonly Listing[] | undefined {
    return this.byId.get(id);
  }

  /** Replaces the stubs of that file, and no others. */
  put(file: StubFile): readonly Listing[] {
    this.drop(file.path);
    const listings = file.stubs.map(({ stub, address, position }) => ({
      stub,
      address,
      position,
      file,
      rank: ownRank({ stub, file, position }),
    }));
    this.byFile.set(file.path, { file, listings });
    for (const listing of listings) {
      this.latestTime = Math.max(this.latestTime, listing.stub.addedAt ?? 0);
      this.index.add(listing);
      if (listing.stub.lifetime) this.expiring.add(listing);
      this.regroup(listing.stub.id, (group) =>
        group.length ? [...group, listing].sort(byPrecedence) : [listing],
      );
    }
    return listings;
  }

  drop(path: string): void {
    for (const listing of this.listingsOf(path) ?? []) {
      this.index.remove(listing);
      this.expiring.delete(listing);
      this.regroup(listing.stub.id, (group) => group.filter((other) => other !== listing));
    }
    this.byFile.delete(path);
  }

  move(listing: Listing, rank: Rank): void {
    this.index.remove(listing);
    listing.rank = rank;
    this.index.add(listing);
  }

  private regroup(id: string, change: (group: Listing[]) => Listing[]): void {
    const group = change(this.byId.get(id) ?? []);
    if (group.length) this.byId.set(id, group);
    else this.byId.delete(id);
    if (group.length > 1) this.sharedIds.add(id);
    else this.sharedIds.delete(id);
    this.version++;
  }
}
