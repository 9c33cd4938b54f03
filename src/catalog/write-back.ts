// Decides where a change that came through an API is kept. docs/admin-api.md has the rules as a
// table.
import type { JsonObject, JsonValue } from '../base/json.js';
import {
  errorProblem,
  isError,
  ProblemError,
  type Problem,
  type SourceLocation,
} from '../base/problem.js';
import { Site, type Locate } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import type { Dialect, Stamp } from '../dialects/dialect.js';
import { dialectOf } from '../dialects/index.js';
import { prepareOperators } from '../dialects/prepare-operators.js';
import { wiremock } from '../dialects/wiremock/index.js';
import { channelOf, inspectFiles, type Stub } from '../model/stub.js';
import { tidyFolder } from '../workspace/disk.js';
import type { Catalog } from './catalog.js';
import type { FileStore } from './file-store.js';
import type { Loader } from './loader.js';
import type { ProblemBoard } from './problem-board.js';
import { derivedId, type CompiledFile } from './stub-file.js';
import type { Listing } from './stub-layer.js';

/** Why nothing may be written. The reason follows "because". */
export interface ReadOnly {
  reason: string;
  fix: string;
}

export const NO_PERSIST: ReadOnly = {
  reason: 'the server runs with --no-persist',
  fix: 'Start it without --no-persist.',
};
export const IN_SCOPE: ReadOnly = {
  reason: 'a scope writes no files',
  fix: 'Make the call outside the scope.',
};

/** `refusal` is followed by "because". Throws a ProblemError. */
export function requireWritable(
  readOnly: ReadOnly | undefined,
  refusal: string,
  file?: string,
): void {
  if (!readOnly) return;
  const at = file === undefined ? undefined : { file };
  throw new ProblemError(
    errorProblem('cannot-write', `${refusal}, because ${readOnly.reason}.`, readOnly.fix, at),
  );
}

export interface DraftOptions {
  /** Of the stub inside the body of a call. */
  path?: FieldPath;
  location?: SourceLocation;
  /** Finds its fields in the text that it came from. */
  locate?: Locate | undefined;
  dialect?: Dialect;
}

function holding(stub: Stub, problems: Problem[]): CompiledFile {
  return {
    stubs: [{ stub, position: 0, address: { document: 0, path: [] } }],
    problems,
    outcome: 'whole',
  };
}

const BUSY_MILLISECONDS = 1000;

export class WriteBack {
  private hasWarned = false;
  private tidying: NodeJS.Timeout | undefined;

  constructor(
    private readonly loader: Loader,
    private readonly catalog: Catalog,
    private readonly store: FileStore,
    private readonly board: ProblemBoard,
    private readonly readOnly: ReadOnly | undefined,
    private readonly keepsRuntimeFiles: boolean,
  ) {}

  private get persists(): boolean {
    return !this.readOnly;
  }

  /** Compiles a stub that no file holds. Gives none if it is invalid. */
  async compile(
    document: JsonValue,
    fallbackId: () => string,
    { path = [], location, locate = () => location, dialect = wiremock }: DraftOptions = {},
  ): Promise<{ stub: Stub | undefined; problems: Problem[] }> {
    const { sources, services } = this.loader;
    const context = {
      files: sources[0].files,
      stubFolder: sources[0].stubFolder,
      services,
      fallbackId,
      location,
    };
    await prepareOperators(document);
    const site = new Site(locate, [], path);
    return { stub: dialect.compile(document, site, context), problems: site.problems };
  }

  /** The same. Throws a ProblemError if it is invalid. */
  async draft(
    ...given: Parameters<WriteBack['compile']>
  ): Promise<{ stub: Stub; problems: Problem[] }> {
    const { stub, problems } = await this.compile(...given);
    if (stub) return { stub, problems };
    throw new ProblemError(...problems.filter(isError));
  }

  async add(stub: Stub, staysInMemory = false): Promise<void> {
    await this.put(stub, this.now(), stub.persistent, staysInMemory);
  }

  /** Adds the stub that a flag stands for. It is treated as a person's, though it has no file. */
  async addForFlag(flag: string, document: JsonObject): Promise<Stub> {
    const { stub, problems } = await this.draft(document, () => derivedId(flag, 0), {
      location: { file: flag, line: 0, column: 0 },
    });
    this.catalog.put({
      ...holding(stub, problems),
      path: `option:${flag}`,
      origin: 'authored',
      sortKey: '',
    });
    return stub;
  }

  /**
   * An edit keeps the stub's place in the order, unless it has a time to live, which counts from
   * the adding.
   */
  async edit(stub: Stub): Promise<void> {
    const { authored, transient } = this.catalog.holders(stub.id);
    const isSaved =
      authored && !this.catalog.isHidden(authored) && authored.stub.persistent === true;
    const addedAt = stub.lifetime && transient?.stub.addedAt ? this.now() : transient?.stub.addedAt;
    await this.put(stub, addedAt, stub.persistent ?? (isSaved || undefined));
  }

  async delete(id: string): Promise<void> {
    const { authored } = this.catalog.holders(id);
    if (authored?.stub.persistent && this.persists && !this.catalog.isHidden(authored)) {
      await this.store.remove(authored);
    } else if (authored) this.catalog.hide(authored);
    const { transient } = this.catalog.holders(id);
    if (transient) await this.discard(transient);
  }

  /** The stub under an override must not come back. */
  async deleteTransient(id: string): Promise<void> {
    const { authored, transient } = this.catalog.holders(id);
    if (authored) this.catalog.hide(authored);
    if (transient) await this.discard(transient);
  }

  /** People's stubs are only hidden. Gives those that went. */
  async deleteWhere(goes: (stub: Stub) => boolean): Promise<Stub[]> {
    const doomed = this.catalog.served.filter(({ stub }) => goes(stub));
    for (const listing of doomed) {
      if (listing.file.origin === 'authored') this.catalog.hide(listing);
      else await this.deleteTransient(listing.stub.id);
    }
    return doomed.map(({ stub }) => stub);
  }

  deleteAll(): void {
    this.discardTransient(() => true);
    for (const listing of this.catalog.authored.listings) this.catalog.hide(listing);
  }

  reset(): void {
    // Where nothing is written, memory stands in for the file that a persistent stub would have.
    this.discardTransient(({ stub, file }) => !stub.persistent || file.origin !== 'memory');
    this.catalog.showAuthored();
  }

  async saveAll(): Promise<void> {
    requireWritable(this.readOnly, 'Nothing can be saved');
    const unsaved = this.catalog.transient.listings.filter((listing) =>
      this.catalog.isServed(listing),
    );
    for (const { stub } of unsaved) if (!channelOf(stub)) await this.put(stub, stub.addedAt, true);
    tidyFolder(this.loader.sources[0].runtimeFolder);
  }

  /** Later than all others, even if the clock went back or many come in one millisecond. */
  private now(): number {
    return Math.max(Date.now(), this.catalog.latestTime + 1);
  }

  private async put(
    stub: Stub,
    addedAt: number | undefined,
    persistent: boolean | undefined,
    staysInMemory = false,
  ): Promise<void> {
    const { authored, transient } = this.catalog.holders(stub.id);
    const stamp = { id: stub.id, addedAt, persistent };
    const document = dialectOf(stub).stamp(stub.document, stamp);
    if (persistent && this.persists) await this.save(stub, stamp, authored);
    else if (
      staysInMemory ||
      persistent === false ||
      !this.persists ||
      !this.keepsRuntimeFiles ||
      !(await this.keepForNow(stub, document, transient))
    ) {
      (await this.prepareInMemory(stub.id, document, stub))();
    }
    // Still listed, if the new version went elsewhere. It goes last, so that a crash in between
    // loses nothing.
    if (transient && this.catalog.listingsOf(transient.file.path).includes(transient)) {
      await this.discard(transient);
    }
  }

  private save(stub: Stub, stamp: Stamp, authored: Listing | undefined): Promise<void> {
    const { isOneFile, savesTo } = this.loader.sources[0];
    const document = dialectOf(stub).stamp(stub.document, stamp, authored?.stub.document);
    if (authored) return this.store.replace(authored, document);
    return isOneFile
      ? this.store.append(savesTo, document)
      : this.store.create(savesTo, stub, document);
  }

  private keepForNow(
    stub: Stub,
    document: JsonObject,
    transient: Listing | undefined,
  ): Promise<boolean> {
    return this.ifWritable(() =>
      transient?.file.origin === 'runtime'
        ? this.store.replace(transient, document)
        : this.store.create(this.loader.sources[0].runtimeFolder, stub, document),
    );
  }

  /**
   * Gives the function that makes this the stub in memory with that id, or drops it. Throws a
   * ProblemError.
   */
  async prepareInMemory(
    id: string,
    document: JsonObject | undefined,
    like: Pick<Stub, 'dialect'>,
  ): Promise<() => void> {
    const path = `memory:${id}`;
    if (!document) return () => this.forget(path);
    const { stub, problems } = await this.draft(document, () => id, { dialect: dialectOf(like) });
    const all = [...problems, ...(await inspectFiles(stub))].map((problem) => ({
      file: `stub ${id}`,
      ...problem,
    }));
    return () => {
      this.catalog.put({ ...holding(stub, problems), path, origin: 'memory', sortKey: path });
      this.board.set(path, all);
    };
  }

  private async discard(listing: Listing): Promise<void> {
    if (listing.file.origin === 'memory') return this.forget(listing.file.path);
    const isGone = this.persists && (await this.ifWritable(() => this.store.remove(listing)));
    if (!isGone) this.catalog.hide(listing);
  }

  private forget(path: string): void {
    this.catalog.drop(path);
    this.board.set(path, []);
  }

  private discardTransient(goes: (listing: Listing) => boolean): void {
    for (const listing of this.catalog.transient.listings.filter(goes)) {
      this.catalog.hide(listing);
      try {
        if (listing.file.origin === 'memory') this.forget(listing.file.path);
        else if (this.persists) this.store.delete(listing.file.path);
      } catch (error) {
        this.warnOnce(error);
      }
    }
    if (this.persists) this.tidySoon();
  }

  /**
   * To remove the empty folder after each test, and make it again, would take longer than all else
   * in it.
   */
  private tidySoon(): void {
    const isBusy = this.tidying !== undefined;
    clearTimeout(this.tidying);
    if (!isBusy) tidyFolder(this.loader.sources[0].runtimeFolder);
    this.tidying = setTimeout(() => this.tidyNow(), BUSY_MILLISECONDS).unref();
  }

  tidyNow(): void {
    if (this.tidying) tidyFolder(this.loader.sources[0].runtimeFolder);
    clearTimeout(this.tidying);
    this.tidying = undefined;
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
