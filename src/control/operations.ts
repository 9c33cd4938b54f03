import type { Dialect } from '../dialects/dialect.js';
import type { ImportOptions } from '../dialects/wiremock/definition.js';
import { Engine } from '../engine/engine.js';
import { Journal, type JournalLimits, type JournalWatcher } from '../engine/journal.js';
import type { Meter } from '../engine/meter.js';
import type { Retired } from '../engine/near-misses.js';
import { MemoryState } from '../engine/state.js';
import { inOrder } from '../engine/stub-index.js';
import type { Exchange, Observer } from '../model/events.js';
import type { GrpcMethods } from '../model/grpc.js';
import { isJsonObject, scalarText, valueAt, withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import { errorProblem, ProblemError, refuseAll, type Problem } from '../model/problem.js';
import { Random } from '../model/random.js';
import type { MockRequest } from '../model/request.js';
import type { Locate } from '../model/site.js';
import type { FieldPath } from '../model/span.js';
import type { Message } from '../model/stream.js';
import { inspectFiles, sourceOf, type Stub } from '../model/stub.js';
import { staticFile } from '../responders/static-files.js';
import type { Mock } from '../server/mock.js';
import { BodyStore } from './body-store.js';
import { Catalog } from './catalog.js';
import { Contract, type ContractOptions } from './contract.js';
import { Expiry } from './expiry.js';
import type { FileNamer } from './file-names.js';
import { FileStore } from './file-store.js';
import { FileSync } from './file-sync.js';
import { GrpcFolder } from './grpc-folder.js';
import { Loader } from './loader.js';
import { ProblemBoard } from './problem-board.js';
import type { FieldRules } from './recording/field-names.js';
import type { LiveRecording } from './recording/live-recording.js';
import { Requests } from './requests.js';
import { Scenarios } from './scenarios.js';
import { Settings } from './settings.js';
import type { SpaceSharing } from './sharing.js';
import { StoredFiles } from './stored-files.js';
import { NO_PERSIST, IN_SCOPE, WriteBack, type DraftOptions } from './write-back.js';

export interface OperationsOptions extends ContractOptions, Pick<Mock['options'], 'gzip' | 'stubCors' | 'missMembers'> {
  persist: boolean;
  /** For the files of saved stubs. */
  fileNamer: FileNamer | undefined;
  seed: string | undefined;
  journal: JournalLimits;
  /** As for `/__admin/chaos`. A reset returns to it. */
  chaos: JsonObject;
  fieldRules: FieldRules;
  observer: Observer;
  meter: Meter;
  /** Only among replicas. */
  shareOf: ((scope: string | undefined) => SpaceSharing) | undefined;
}

export interface Importing {
  dialect?: Dialect;
  /** An unknown key refuses a stub too. */
  isStrict?: boolean;
  /** Where a stub stands in the body of the call. */
  pathOf?: (index: number) => FieldPath;
}

/** How stubs that mockctl makes itself are kept. A stub that is `held` is written, but not served until a reset. */
export type Keeping = 'as-asked' | 'in-memory' | 'held';

const asksToPersist = (document: JsonValue): boolean => valueAt(document, ['persistent']) === true;

const GOING_AWAY = { code: 1001 };

/**
 * Everything that can be done to a served folder, or to one scope of it. Each API is a translation onto these.
 * They throw a ProblemError.
 */
export class Operations implements Mock {
  readonly engine: Engine;
  readonly board: ProblemBoard;
  readonly catalog: Catalog;
  readonly loader: Loader;
  readonly scenarios: Scenarios;
  readonly settings: Settings;
  readonly requests: Requests;
  readonly files: BodyStore;
  readonly contract: Contract;
  readonly share: SpaceSharing | undefined;
  recording: LiveRecording | undefined;
  /** Apart from the engine's, so that adding a stub does not shift the random choices of replies. */
  private readonly ids: Random;
  readonly writeBack: WriteBack;
  /** A scope never touches the disk. */
  readonly sync: FileSync | undefined;
  private readonly grpc: GrpcFolder;
  private readonly expiry: Expiry;
  private readonly journalsOfScopes = new Set<Journal>();
  private readonly watchersOfScopes = new Set<JournalWatcher>();
  private queue: Promise<unknown> = Promise.resolve();

  /** A scope shares the stubs that people wrote with its `parent`, and nothing else. */
  constructor(
    readonly options: OperationsOptions,
    readonly scope?: string,
    private readonly parent?: Operations,
  ) {
    const { sources, services, seed, observer } = options;
    const announce = (problem: Problem): void => observer.problem(problem);
    const readOnly = parent ? IN_SCOPE : options.persist ? undefined : NO_PERSIST;
    this.board = new ProblemBoard(announce);
    this.share = options.shareOf?.(scope);
    const keeper = parent ? undefined : new StoredFiles(sources[0], options.persist, this.board);
    const inspect = (exchange: Exchange): void => this.contract.inspect(exchange);
    const forJournal = [options.journal, options.meter, announce, inspect] as const;
    const { state, journal } = this.share?.equip(this, keeper, ...forJournal) ?? {
      state: new MemoryState(keeper),
      journal: new Journal(...forJournal),
    };
    for (const watcher of parent?.watchersOfScopes ?? []) journal.watchers.add(watcher);
    parent?.journalsOfScopes.add(journal);
    // Replicas with one seed would give two stubs the same id.
    this.ids = new Random(seed === undefined || this.share ? undefined : `ids ${seed}`);
    this.catalog = new Catalog(parent?.catalog.authored);
    this.engine = new Engine(this.catalog, state, new Random(seed), journal, parent?.engine);
    this.loader = parent?.loader ?? new Loader(sources, services, this.catalog, this.board);
    this.grpc = parent?.grpc ?? new GrpcFolder(sources, this.board);
    this.contract = parent?.contract ?? new Contract(options, this.catalog, this.board);
    this.sync = parent ? undefined : new FileSync(this.loader, this.catalog, this.grpc, this.contract, observer);
    const store = new FileStore(this.loader, this.catalog, options.fileNamer);
    this.writeBack = new WriteBack(
      this.loader,
      this.catalog,
      store,
      this.board,
      readOnly,
      this.share?.keepsRuntimeFiles ?? true,
    );
    this.scenarios = new Scenarios(this.engine);
    this.settings = new Settings(this.engine, options, this.board, parent?.settings);
    this.requests = new Requests(this.engine, this.ids);
    this.files = new BodyStore(this.loader, readOnly);
    this.expiry = new Expiry(this.catalog, this.engine.state, (stub) => this.retire(stub));
  }

  get problems(): readonly Problem[] {
    return this.parent ? [...this.parent.problems, ...this.board.all] : this.board.all;
  }

  /** The files outside the stub files that they or the options name. */
  get neededPaths(): string[] {
    return [...new Set([...this.loader.neededPaths, ...this.contract.neededPaths])];
  }

  get grpcMethods(): GrpcMethods {
    return this.grpc.methods;
  }

  /** The winning ones first. */
  get stubs(): Stub[] {
    return inOrder(this.catalog);
  }

  async fallback(request: MockRequest): ReturnType<Mock['fallback']> {
    for (const { files } of this.options.sources.toReversed()) {
      const found = await staticFile(request, files);
      if (found) return found;
    }
    return undefined;
  }

  /** Resolves once the changes under way are done. */
  async close(): Promise<void> {
    this.expiry.stop();
    this.share?.close();
    this.parent?.journalsOfScopes.delete(this.engine.journal);
    this.closeConnections();
    for (const problem of (await this.recording?.stop())?.problems ?? []) this.options.observer.problem(problem);
    await this.inTurn(() => this.writeBack.tidyNow());
  }

  /** It watches this journal, and that of each scope, until the function that this gives is called. */
  watchAll(watcher: JournalWatcher): () => void {
    const lists = (): Set<JournalWatcher>[] => [
      this.watchersOfScopes,
      ...[this.engine.journal, ...this.journalsOfScopes].map(({ watchers }) => watchers),
    ];
    for (const list of lists()) list.add(watcher);
    return () => lists().forEach((list) => list.delete(watcher));
  }

  closeConnections(): void {
    for (const connection of this.engine.connections) connection.close(GOING_AWAY);
  }

  pushElsewhere(path: string, message: Message): void {
    if (this.share) void import('./errands.js').then(({ broadcast }) => broadcast(this, path, message));
  }

  /** Each control call runs inside this. Among replicas, it resolves once all answer by what `work` changed. */
  controlling<T>(work: () => Promise<T>): Promise<T> {
    return this.share?.controlling(work) ?? work();
  }

  load(): Promise<void> {
    return this.inTurn(() => this.sync?.load());
  }

  reload(paths: readonly string[], mayWait: boolean): Promise<boolean> {
    this.share?.filesChanged();
    return this.inTurn(() => this.sync?.reload(paths, mayWait) ?? true);
  }

  findStub(id: string): Stub | undefined {
    return this.catalog.find(id)?.stub;
  }

  stub(id: string): Stub {
    const stub = this.findStub(id);
    if (stub) return stub;
    throw new ProblemError(
      errorProblem('not-found', `No stub has the id "${id}".`, 'GET /__admin/mappings lists them.'),
    );
  }

  /** Gives the stub as it is then kept. With `isStrict`, a warning refuses it too. */
  addStub(document: JsonValue, keeping: Keeping = 'as-asked', isStrict = false): Promise<Stub> {
    return this.editing(asksToPersist(document), async () => {
      const { stub, problems } = await this.draft(document);
      if (isStrict) refuseAll(problems);
      const holder = this.findStub(stub.id);
      if (holder) {
        const message = `The id "${stub.id}" is already that of ${sourceOf(holder)}.`;
        throw new ProblemError(errorProblem('duplicate-id', message, 'Leave the id out, or edit that stub with PUT.'));
      }
      if (stub.persistent) await this.sync?.catchUp(stub.id);
      await this.writeBack.add(stub, keeping === 'in-memory');
      const added = this.stub(stub.id);
      if (keeping === 'held') await this.writeBack.deleteWhere((other) => other === added);
      return added;
    });
  }

  /** A stub that an option stands for. Like one in a file, it outlives a reset. */
  addStandingStub(flag: string, document: JsonObject): Promise<void> {
    return this.inTurn(() => this.writeBack.addStanding(flag, document));
  }

  editStub(id: string, document: JsonValue): Promise<Stub> {
    return this.editing(asksToPersist(document) || this.findStub(id)?.persistent, async () => {
      await this.sync?.catchUp(id);
      const holder = this.stub(id);
      const identified = isJsonObject(document) ? withMembers(document, { id, uuid: undefined }) : document;
      await this.replace(holder, (await this.draft(identified)).stub);
      return this.stub(id);
    });
  }

  /**
   * Adds stubs, or replaces those that have their ids. The first listed wins among equals. One invalid stub refuses
   * them all. Gives them as they are then kept.
   */
  importStubs(documents: readonly JsonValue[], options: ImportOptions & Importing): Promise<Stub[]> {
    const { dialect, isStrict, pathOf = (at) => ['mappings', at] } = options;
    const namesSaved = (document: JsonValue): boolean | undefined =>
      this.findStub(scalarText(valueAt(document, ['id'])) ?? '')?.persistent;
    return this.editing(
      documents.some((each) => asksToPersist(each) || namesSaved(each)),
      async () => {
        const stubs: Stub[] = [];
        for (const [at, document] of documents.entries()) {
          const { stub, problems } = await this.draft(document, { path: pathOf(at), dialect });
          if (isStrict) refuseAll(problems.filter(({ code }) => code === 'unknown-key'));
          stubs.push(stub);
        }
        for (const stub of stubs[0]?.ranking?.oldestWins ? stubs : stubs.toReversed()) {
          await this.sync?.catchUp(stub.id);
          const holder = this.findStub(stub.id);
          if (!holder) await this.writeBack.add(stub);
          else if (options.duplicatePolicy !== 'IGNORE') await this.replace(holder, stub);
        }
        const ids = new Set(stubs.map(({ id }) => id));
        if (options.deleteAllNotInImport) await this.forget(await this.writeBack.deleteWhere(({ id }) => !ids.has(id)));
        return stubs.map((stub) => this.findStub(stub.id) ?? stub);
      },
    );
  }

  deleteStub(id: string): Promise<void> {
    return this.editing(this.catalog.holders(id).authored?.stub.persistent, async () => {
      await this.sync?.catchUp(id);
      const stub = this.stub(id);
      await this.writeBack.delete(id);
      await this.forget([stub]);
    });
  }

  /** Until a reset, or a change of the stub through an API. It holds for any format, and no file changes. */
  async switchStub(id: string, isOn: boolean): Promise<void> {
    await this.engine.state.setSwitch(id, isOn === !this.stub(id).isDisabled ? undefined : isOn);
  }

  /** What adding the stub would report. Changes nothing. */
  async vetStub(document: JsonValue, locate?: Locate): Promise<Problem[]> {
    const { stub, problems } = await this.writeBack.compile(document, () => 'draft', { locate });
    return stub ? [...problems, ...(await inspectFiles(stub))] : problems;
  }

  /** Unlike a delete by id, it never changes a person's file. */
  deleteStubs(goes: (stub: Stub) => boolean): Promise<void> {
    return this.inTurn(async () => this.forget(await this.writeBack.deleteWhere(goes)));
  }

  deleteAllStubs(): Promise<void> {
    return this.inTurn(() => {
      this.writeBack.deleteAll();
      this.engine.retired = [];
      return this.engine.state.reset();
    });
  }

  /** Deletes a stub that is used up or has expired, if it came through an API. A file's stub just stops matching. */
  async retire(stub: Stub): Promise<void> {
    const work = (): Promise<Retired | undefined> =>
      this.inTurn(async () => {
        if (this.catalog.holders(stub.id).transient?.stub !== stub) return undefined;
        const retired = this.engine.retire(stub);
        await this.writeBack.deleteTransient(stub.id);
        await this.startOver(stub);
        return retired;
      });
    await (this.share?.retiring(work) ?? work());
  }

  saveStubs(): Promise<void> {
    return this.editing(true, async () => {
      await this.sync?.readAgain();
      await this.writeBack.saveAll();
    });
  }

  /** Back to what the files say now, with an empty journal. Settings stay, as in WireMock. */
  reset(): Promise<void> {
    return this.inTurn(async () => {
      await this.sync?.readAgain();
      this.writeBack.reset();
      this.settings.resetChaos();
      await this.engine.reset();
      this.share?.wasReset();
    });
  }

  /** Reads the files again, and serves those of their stubs that were deleted through an API. */
  restoreFiles(): Promise<void> {
    return this.inTurn(async () => {
      await this.sync?.readAgain();
      this.catalog.showAuthored();
    });
  }

  /** Without waiting for the watcher. */
  readFilesAgain(): Promise<void> {
    return this.parent?.readFilesAgain() ?? this.inTurn(() => this.sync?.readAgain());
  }

  /** With a seed, the first ids drawn are those of stubs that an earlier run left. */
  unusedId(): string {
    for (;;) {
      const id = this.ids.uuid();
      const { authored, transient } = this.catalog.holders(id);
      if (!authored && !transient) return id;
    }
  }

  private async replace(holder: Stub, stub: Stub): Promise<void> {
    await this.writeBack.edit(stub);
    await this.startOver(holder);
  }

  private async startOver({ id, counter }: Stub): Promise<void> {
    const { state } = this.engine;
    if (counter) await state.forgetUses(counter.key);
    if (state.switchOf(id) !== undefined) await state.setSwitch(id, undefined);
  }

  private draft(document: JsonValue, options?: DraftOptions): ReturnType<WriteBack['draft']> {
    let newId: string | undefined;
    return this.writeBack.draft(document, () => (newId ??= this.unusedId()), options);
  }

  private async forget(deleted: readonly Stub[]): Promise<void> {
    for (const stub of deleted) await this.startOver(stub);
    await this.scenarios.endWith(deleted);
  }

  private editing<T>(mayEditFile: boolean | undefined, change: () => Promise<T>): Promise<T> {
    return this.share && mayEditFile ? this.share.editingFiles(() => this.inTurn(change)) : this.inTurn(change);
  }

  /** One change at a time, so that a reload never comes between a write and its effect. */
  inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(change).finally(() => {
      if (!this.parent) this.board.set('ids', this.catalog.duplicateIds());
      const own = (): Stub[] =>
        (this.parent ? this.catalog.transient.listings : this.catalog.served).map(({ stub }) => stub);
      this.board.set('grpc stubs', this.grpc.problemsOf(own));
      this.board.set('contract stubs', this.contract.problemsOf(own));
      this.expiry.schedule();
    });
    this.queue = result.catch(() => undefined);
    return result;
  }
}
