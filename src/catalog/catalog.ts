import { warningProblem, type Problem } from '../base/problem.js';
import type { RankedStub } from '../engine/precedence.js';
import type { StubIndex, StubSet } from '../engine/stub-index.js';
import { sourceOf } from '../model/stub.js';
import { ownRank, StubLayer, type Listing, type StubFile } from './stub-layer.js';

/** The stubs that hold an id. A transient stub overrides an authored one. */
export interface Holders {
  authored: Listing | undefined;
  transient: Listing | undefined;
}

/**
 * The stubs of one scope: those that people wrote, which all scopes share, and over them what came
 * through an API.
 */
export class Catalog implements StubSet {
  readonly transient = new StubLayer();
  /** Called for each listing that is added, removed, hidden or shown. */
  onChange: ((listing: RankedStub, isGone: boolean) => void) | undefined;
  /**
   * The listings that were deleted through an API, but are still in their files. A file that
   * changes gets new listings.
   */
  private readonly hidden = new Set<RankedStub>();
  private hidesAny = false;
  private readonly indexes: readonly StubIndex[];
  /** The version of the `authored` layer that the overrides were last ranked against. */
  private rankedAt = 0;

  constructor(readonly authored = new StubLayer()) {
    this.indexes = [this.transient.index, authored.index];
  }

  get layers(): readonly StubIndex[] {
    if (this.rankedAt !== this.authored.version) {
      this.rankedAt = this.authored.version;
      for (const listing of this.transient.listings) this.rankOverride(listing);
    }
    return this.indexes;
  }

  /** Whether the listing is neither hidden nor overridden. */
  isServed(listing: RankedStub): boolean {
    if (this.hidden.has(listing)) return false;
    if (!this.transient.withId(listing.stub.id)) return true;
    const { authored, transient } = this.holders(listing.stub.id);
    return !(transient && listing === authored);
  }

  get latestTime(): number {
    return Math.max(this.authored.latestTime, this.transient.latestTime);
  }

  file(path: string): StubFile | undefined {
    return this.transient.file(path) ?? this.authored.file(path);
  }

  listingsOf(path: string): readonly Listing[] {
    return this.transient.listingsOf(path) ?? this.authored.listingsOf(path) ?? [];
  }

  get served(): Listing[] {
    return [...this.authored.listings, ...this.transient.listings].filter((listing) =>
      this.isServed(listing),
    );
  }

  /** Replaces the stubs of that file, and no others. */
  put(file: StubFile, hiddenIds?: ReadonlySet<string>): void {
    const isAuthored = file.origin === 'authored';
    this.release(file.path);
    for (const listing of (isAuthored ? this.authored : this.transient).put(file)) {
      if (hiddenIds?.has(listing.stub.id)) this.hide(listing);
      if (!isAuthored) this.rankOverride(listing);
      this.onChange?.(listing, false);
    }
  }

  drop(path: string): void {
    this.release(path);
    (this.transient.file(path) ? this.transient : this.authored).drop(path);
  }

  hide(listing: Listing): void {
    this.hidden.add(listing);
    this.hidesAny = true;
    this.onChange?.(listing, false);
  }

  show(listing: RankedStub): void {
    if (this.hidden.delete(listing)) this.onChange?.(listing, false);
    this.hidesAny &&= this.hidden.size > 0;
  }

  isHidden(listing: Listing): boolean {
    return this.hidden.has(listing);
  }

  showAuthored(): void {
    const kept = new Set<RankedStub>(this.transient.listings);
    for (const listing of this.hidden) if (!kept.has(listing)) this.show(listing);
    this.hidesAny = false;
  }

  /** No API has added or deleted a stub since the last reset. */
  get isAsWritten(): boolean {
    return !this.hidesAny && !this.transient.index.size;
  }

  /**
   * The stubs that hold an id. Of several that share it, the winning one holds it. The authored
   * holder may be hidden.
   */
  holders(id: string): Holders {
    const authored = this.authored.withId(id);
    const isShown = (listing: Listing): boolean => !this.isHidden(listing);
    return {
      authored: authored?.find(isShown) ?? authored?.[0],
      transient: this.transient.withId(id)?.find(isShown),
    };
  }

  /** The stub that is served under this id. */
  find(id: string): Listing | undefined {
    const { authored, transient } = this.holders(id);
    return transient ?? (authored && this.isHidden(authored) ? undefined : authored);
  }

  duplicateIds(): Problem[] {
    return [...new Set([...this.authored.sharedIds, ...this.transient.sharedIds])].flatMap((id) => {
      const group = [this.transient, this.authored].flatMap((layer) => layer.withId(id) ?? []);
      const [holder, ...others] = group.filter((listing) => this.isServed(listing));
      const message = `The id "${id}" is also that of ${holder && sourceOf(holder.stub)}, which the admin API finds by it.`;
      const fix = 'Both are served. Give one of them another id, or none.';
      return others.map(({ stub }) => warningProblem('duplicate-id', message, fix, stub.location));
    });
  }

  private release(path: string): void {
    for (const listing of this.listingsOf(path)) {
      this.hidden.delete(listing);
      this.onChange?.(listing, true);
    }
  }

  /**
   * Ranks an override. It has no time of its own, and takes the rank of the stub that it overrides.
   */
  private rankOverride(listing: Listing): void {
    if (listing.stub.addedAt !== undefined) return;
    this.transient.move(listing, ownRank(this.holders(listing.stub.id).authored ?? listing));
  }
}
