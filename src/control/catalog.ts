import { byPrecedence, type Rank, type RankedStub } from '../engine/precedence.js';
import type { StubIndex } from '../engine/stub-index.js';
import { warningProblem, type Problem } from '../model/problem.js';
import { sourceOf } from '../model/stub.js';
import type { CompiledFile, PlacedStub } from './stub-file.js';

/** `authored` files belong to people, and outlive a reset. The other two hold what came through an API. */
export type Origin = 'authored' | 'runtime' | 'memory';

export interface StubFile extends CompiledFile {
  /** Absolute. A stub that lives in memory has a made-up one. */
  path: string;
  origin: Origin;
  /** Orders the file among the others. */
  sortKey: string;
}

/** A stub, and the file that holds it. */
export interface Listing extends PlacedStub {
  file: StubFile;
  /** Deleted through an API, but still in its file. */
  isHidden: boolean;
  /** Its entry in the index, while it is served. */
  served?: RankedStub;
}

/** Who holds an id. A transient stub overrides an authored one. */
export interface Holders {
  authored: Listing | undefined;
  transient: Listing | undefined;
}

function rankOf({ stub, file, position }: Listing): Rank {
  return { addedAt: stub.addedAt ?? (file.origin === 'authored' ? 0 : 1), file: file.sortKey, position };
}

function byOwnRank(a: Listing, b: Listing): number {
  return byPrecedence({ stub: a.stub, rank: rankOf(a) }, { stub: b.stub, rank: rankOf(b) });
}

/** All known stubs by file and by id. Keeps the index to those that are neither hidden nor overridden. */
export class Catalog {
  /** The latest `addedAt` of any stub so far. */
  latestTime = 0;
  private readonly byFile = new Map<string, { file: StubFile; listings: Listing[] }>();
  private readonly byId = new Map<string, Listing[]>();
  private readonly sharedIds = new Set<string>();

  constructor(private readonly index: StubIndex) {}

  file(path: string): StubFile | undefined {
    return this.byFile.get(path)?.file;
  }

  listingsOf(path: string): readonly Listing[] {
    return this.byFile.get(path)?.listings ?? [];
  }

  get listings(): Listing[] {
    return [...this.byFile.values()].flatMap(({ listings }) => listings);
  }

  /** Replaces the stubs of that file, and no others. */
  put(file: StubFile, hiddenIds?: ReadonlySet<string>): void {
    this.drop(file.path);
    const listings = file.stubs.map((placed) => ({ ...placed, file, isHidden: !!hiddenIds?.has(placed.stub.id) }));
    this.byFile.set(file.path, { file, listings });
    for (const listing of listings) {
      this.latestTime = Math.max(this.latestTime, listing.stub.addedAt ?? 0);
      this.regroup(listing.stub.id, (group) => [...group, listing]);
    }
  }

  drop(path: string): void {
    for (const listing of this.listingsOf(path)) {
      this.serve(listing, undefined);
      this.regroup(listing.stub.id, (group) => group.filter((other) => other !== listing));
    }
    this.byFile.delete(path);
  }

  setHidden(listing: Listing, isHidden: boolean): void {
    if (listing.isHidden === isHidden) return;
    listing.isHidden = isHidden;
    this.regroup(listing.stub.id, (group) => group);
  }

  /** The authored holder may be hidden. Of stubs that share an id, the one that wins holds it. */
  holders(id: string): Holders {
    const group = this.byId.get(id) ?? [];
    const authored = group.filter(({ file }) => file.origin === 'authored');
    return {
      authored: authored.find(({ isHidden }) => !isHidden) ?? authored[0],
      transient: group.find(({ file, isHidden }) => file.origin !== 'authored' && !isHidden),
    };
  }

  /** The stub that is served under this id. */
  find(id: string): Listing | undefined {
    const { authored, transient } = this.holders(id);
    return transient ?? (authored?.isHidden ? undefined : authored);
  }

  duplicateIds(): Problem[] {
    return [...this.sharedIds].flatMap((id) => {
      const [holder, ...others] = this.byId.get(id)?.filter(({ served }) => served) ?? [];
      const message = `The id "${id}" is also that of ${holder && sourceOf(holder.stub)}, which the admin API finds by it.`;
      const fix = 'Both are served. Give one of them another id, or none.';
      return others.map(({ stub }) => warningProblem('duplicate-id', message, fix, stub.location));
    });
  }

  private regroup(id: string, change: (group: Listing[]) => Listing[]): void {
    const group = change(this.byId.get(id) ?? []).sort(byOwnRank);
    if (group.length) this.byId.set(id, group);
    else this.byId.delete(id);
    if (group.length > 1) this.sharedIds.add(id);
    else this.sharedIds.delete(id);
    const { authored, transient } = this.holders(id);
    for (const listing of group) {
      // An override has no time of its own, and takes the place of the stub that it overrides.
      const place = listing === transient && listing.stub.addedAt === undefined ? (authored ?? listing) : listing;
      const isServed = !listing.isHidden && !(transient && listing === authored);
      this.serve(listing, isServed ? rankOf(place) : undefined);
    }
  }

  private serve(listing: Listing, rank: Rank | undefined): void {
    if (listing.served) this.index.remove(listing.served);
    listing.served = rank && { stub: listing.stub, rank };
    if (listing.served) this.index.add(listing.served);
  }
}
