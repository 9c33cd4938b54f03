// Decides where a change that came through an API is kept. docs/admin-api.md has the rules as a table.
import { wiremock } from '../dialects/wiremock/index.js';
import { withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import { withLazyModules } from '../model/lazy.js';
import { errorProblem, isError, ProblemError, type Problem, type SourceLocation } from '../model/problem.js';
import { Site } from '../model/site.js';
import type { FieldPath } from '../model/span.js';
import { identifiedDocument, type Stub } from '../model/stub.js';
import { tidyFolder } from '../workspace/disk.js';
import type { Catalog, Listing } from './catalog.js';
import type { FileStore } from './file-store.js';
import type { Loader } from './loader.js';
import type { ProblemBoard } from './problem-board.js';
import { derivedId, type CompiledFile } from './stub-file.js';

function holding(stub: Stub, problems: Problem[]): CompiledFile {
  return { stubs: [{ stub, position: 0, address: { document: 0, path: [] } }], problems, outcome: 'whole' };
}

export class WriteBack {
  private hasWarned = false;

  constructor(
    private readonly loader: Loader,
    private readonly catalog: Catalog,
    private readonly store: FileStore,
    private readonly board: ProblemBoard,
    private readonly persists: boolean,
  ) {}

  /** Compiles a stub that no file holds. Throws a ProblemError if it is invalid. */
  async draft(
    document: JsonValue,
    fallbackId: () => string,
    { path = [], location }: { path?: FieldPath; location?: SourceLocation } = {},
  ): Promise<{ stub: Stub; problems: Problem[] }> {
    const { sources, services } = this.loader;
    const context = { files: sources[0].files, services, fallbackId, location };
    return withLazyModules(() => {
      const site = new Site(() => location, [], path);
      const stub = wiremock.compile(document, site, context);
      if (stub) return { stub, problems: site.problems };
      throw new ProblemError(...site.problems.filter(isError));
    });
  }

  async add(stub: Stub, staysInMemory = false): Promise<void> {
    // Later than all others, even if the clock went back or many come in one millisecond.
    await this.put(stub, Math.max(Date.now(), this.catalog.latestTime + 1), stub.persistent, staysInMemory);
  }

  /** It is treated as a person's, in a file that does not exist. */
  async addStanding(flag: string, document: JsonObject): Promise<void> {
    const { stub, problems } = await this.draft(document, () => derivedId(flag, 0), {
      location: { file: flag, line: 0, column: 0 },
    });
    this.catalog.put({ ...holding(stub, problems), path: `option:${flag}`, origin: 'authored', sortKey: '' });
  }

  /** An edit keeps the stub's place in the order. */
  async edit(stub: Stub): Promise<void> {
    const { authored, transient } = this.catalog.holders(stub.id);
    const isSaved = authored?.isHidden === false && authored.stub.persistent === true;
    await this.put(stub, transient?.stub.addedAt, stub.persistent ?? (isSaved || undefined));
  }

  async delete(id: string): Promise<void> {
    const { authored, transient } = this.catalog.holders(id);
    if (authored && !authored.isHidden) {
      if (authored.stub.persistent && this.persists) await this.store.remove(authored);
      else this.catalog.setHidden(authored, true);
    }
    if (transient) await this.discard(transient);
  }

  /** People's stubs are only hidden. Gives those that went. */
  async deleteWhere(goes: (stub: Stub) => boolean): Promise<Stub[]> {
    const doomed = this.catalog.listings.filter(({ served, stub }) => served && goes(stub));
    for (const listing of doomed) {
      const { authored, transient } = this.catalog.holders(listing.stub.id);
      const isAuthored = listing.file.origin === 'authored';
      // The stub under an override must not come back.
      const hidden = isAuthored ? listing : authored;
      if (hidden) this.catalog.setHidden(hidden, true);
      if (!isAuthored && transient) await this.discard(transient);
    }
    return doomed.map(({ stub }) => stub);
  }

  deleteAll(): void {
    this.discardTransient(() => true);
    for (const listing of this.catalog.listings) this.catalog.setHidden(listing, true);
  }

  reset(): void {
    // Under --no-persist, memory stands in for the file that a persistent stub would have.
    this.discardTransient(({ stub, file }) => !stub.persistent || file.origin !== 'memory');
    for (const listing of this.catalog.listings) {
      if (listing.file.origin === 'authored') this.catalog.setHidden(listing, false);
    }
  }

  async saveAll(): Promise<void> {
    if (!this.persists) {
      const message = 'Nothing can be saved, because the server runs with --no-persist.';
      throw new ProblemError(errorProblem('cannot-write', message, 'Start it without --no-persist.'));
    }
    const unsaved = this.catalog.listings.filter(({ file, served }) => served && file.origin !== 'authored');
    for (const { stub } of unsaved) await this.put(stub, stub.addedAt, true);
    tidyFolder(this.loader.sources[0].runtimeFolder);
  }

  private async put(
    stub: Stub,
    addedAt: number | undefined,
    persistent: boolean | undefined,
    staysInMemory = false,
  ): Promise<void> {
    const { authored, transient } = this.catalog.holders(stub.id);
    const document = withMembers(identifiedDocument(stub), { uuid: undefined, persistent, insertionIndex: addedAt });
    if (persistent && this.persists) await this.save(stub, document, authored);
    else if (
      staysInMemory ||
      persistent === false ||
      !this.persists ||
      !(await this.keepForNow(stub, document, transient))
    ) {
      await this.keepInMemory(stub.id, document);
    }
    // Still listed, if the new version went elsewhere. It goes last, so that a crash in between loses nothing.
    if (transient && this.catalog.listingsOf(transient.file.path).includes(transient)) await this.discard(transient);
  }

  private save(stub: Stub, document: JsonObject, authored: Listing | undefined): Promise<void> {
    const { isOneFile, savesTo } = this.loader.sources[0];
    if (!authored) return isOneFile ? this.store.append(savesTo, document) : this.store.create(savesTo, stub, document);
    // The entry keeps its own way of naming and ordering itself.
    const { id, uuid, insertionIndex } = authored.stub.document;
    const entry = withMembers(document, { id, uuid, insertionIndex: document.insertionIndex ?? insertionIndex });
    return this.store.replace(authored, entry);
  }

  private keepForNow(stub: Stub, document: JsonObject, transient: Listing | undefined): Promise<boolean> {
    return this.ifWritable(() =>
      transient?.file.origin === 'runtime'
        ? this.store.replace(transient, document)
        : this.store.create(this.loader.sources[0].runtimeFolder, stub, document),
    );
  }

  private async keepInMemory(id: string, document: JsonObject): Promise<void> {
    const { stub, problems } = await this.draft(document, () => id);
    const path = `memory:${id}`;
    this.catalog.put({ ...holding(stub, problems), path, origin: 'memory', sortKey: path });
    const all = [...problems, ...((await stub.responder.inspect?.()) ?? [])];
    this.board.set(
      path,
      all.map((problem) => ({ file: `stub ${id}`, ...problem })),
    );
  }

  private async discard(listing: Listing): Promise<void> {
    if (listing.file.origin === 'memory') return this.forget(listing);
    const isGone = this.persists && (await this.ifWritable(() => this.store.remove(listing)));
    if (!isGone) this.catalog.setHidden(listing, true);
  }

  private forget({ file }: Listing): void {
    this.catalog.drop(file.path);
    this.board.set(file.path, []);
  }

  private discardTransient(goes: (listing: Listing) => boolean): void {
    for (const listing of this.catalog.listings) {
      if (listing.file.origin === 'authored' || !goes(listing)) continue;
      this.catalog.setHidden(listing, true);
      try {
        if (listing.file.origin === 'memory') this.forget(listing);
        else if (this.persists) this.store.delete(listing.file.path);
      } catch (error) {
        this.warnOnce(error);
      }
    }
    if (this.persists) tidyFolder(this.loader.sources[0].runtimeFolder);
  }

  private async ifWritable(write: () => Promise<void>): Promise<boolean> {
    try {
      await write();
      return true;
    } catch (error) {
      this.warnOnce(error);
      return false;
    }
  }

  private warnOnce(error: unknown): void {
    const [problem] = error instanceof ProblemError ? error.problems : [];
    if (!problem) throw error;
    if (this.hasWarned) return;
    this.hasWarned = true;
    const message = `${problem.message} Changes through the admin API last only until the server stops.`;
    this.board.set('writing', [
      { ...problem, severity: 'warning', message, fix: `${problem.fix} Or pass --no-persist.` },
    ]);
  }
}
