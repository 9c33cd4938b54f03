import type { JsonObject } from '../base/json.js';
import { errorProblem, ProblemError, type Problem } from '../base/problem.js';
import { Random } from '../base/random.js';
import { BodyStore } from '../catalog/body-store.js';
import { Catalog } from '../catalog/catalog.js';
import { Contract, type ContractOptions } from '../catalog/contract/contract.js';
import { Expiry } from '../catalog/expiry.js';
import type { FileNamer } from '../catalog/file-names.js';
import { FileStore } from '../catalog/file-store.js';
import { FileSync } from '../catalog/file-sync.js';
import { GrpcFolder } from '../catalog/grpc/grpc-folder.js';
import { Loader } from '../catalog/loader.js';
import { ProblemBoard } from '../catalog/problem-board.js';
import { StoredFiles } from '../catalog/stored-files.js';
import { IN_SCOPE, NO_PERSIST, WriteBack } from '../catalog/write-back.js';
import { Engine } from '../engine/engine.js';
import { Journal, type JournalLimits, type JournalWatcher } from '../engine/journal.js';
import type { Meter } from '../engine/meter.js';
import type { Mock } from '../engine/mock.js';
import { MemoryState } from '../engine/state.js';
import { inOrder } from '../engine/stub-index.js';
import type { Exchange, Observer } from '../model/events.js';
import type { GrpcMethods } from '../model/grpc.js';
import type { MockRequest } from '../model/request.js';
import type { Message } from '../model/stream.js';
import type { Stub } from '../model/stub.js';
import type { LiveRecording } from '../recording/live-recording.js';
import { staticFile } from '../responders/static-files.js';
import type { FieldRules } from './field-names.js';
import type { ScopeReplication } from './replication.js';
import { Requests } from './requests.js';
import { Scenarios } from './scenarios.js';
import { Settings } from './settings.js';
import { StubChanges } from './stub-changes.js';

export interface ScopeOptions
  extends ContractOptions, Pick<Mock['options'], 'gzip' | 'stubCors' | 'missMembers'> {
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
  replicationOf: ((scopeName: string | undefined) => ScopeReplication) | undefined;
}

const GOING_AWAY = { code: 1001 };

/**
 * Everything that can be done to a served folder, or to one scope of it. Each API is a translation
 * onto these. They throw a ProblemError.
 */
export class Scope implements Mock {
  readonly engine: Engine;
  readonly board: ProblemBoard;
  readonly catalog: Catalog;
  readonly loader: Loader;
  readonly scenarios: Scenarios;
  readonly settings: Settings;
  readonly changes: StubChanges;
  readonly requests: Requests;
  readonly files: BodyStore;
  readonly contract: Contract;
  readonly replication: ScopeReplication | undefined;
  recording: LiveRecording | undefined;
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
    readonly options: ScopeOptions,
    readonly scopeName?: string,
    private readonly parent?: Scope,
  ) {
    const { sources, services, seed, observer } = options;
    const announce = (problem: Problem): void => observer.problem(problem);
    const readOnly = parent ? IN_SCOPE : options.persist ? undefined : NO_PERSIST;
    this.board = new ProblemBoard(announce);
    this.replication = options.replicationOf?.(scopeName);
    const persistence = parent
      ? undefined
      : new StoredFiles(sources[0], options.persist, this.board);
    const inspect = (exchange: Exchange): void => this.contract.inspect(exchange);
    const forJournal = [options.journal, options.meter, announce, inspect] as const;
    const { state, journal } = this.replication?.equip(this, persistence, ...forJournal) ?? {
      state: new MemoryState(persistence),
      journal: new Journal(...forJournal),
    };
    for (const watcher of parent?.watchersOfScopes ?? []) journal.watchers.add(watcher);
    parent?.journalsOfScopes.add(journal);
    // Apart from the engine's, so that adding a stub does not shift the random choices of replies.
    // Replicas with one seed would give two stubs the same id.
    const ids = new Random(seed === undefined || this.replication ? undefined : `ids ${seed}`);
    this.catalog = new Catalog(parent?.catalog.authored);
    this.engine = new Engine(this.catalog, state, new Random(seed), journal, parent?.engine);
    this.loader = parent?.loader ?? new Loader(sources, services, this.catalog, this.board);
    this.grpc = parent?.grpc ?? new GrpcFolder(sources, this.board);
    this.contract = parent?.contract ?? new Contract(options, this.catalog, this.board);
    this.sync = parent
      ? undefined
      : new FileSync(this.loader, this.catalog, this.grpc, this.contract, observer);
    const store = new FileStore(this.loader, this.catalog, options.fileNamer);
    this.writeBack = new WriteBack(
      this.loader,
      this.catalog,
      store,
      this.board,
      readOnly,
      this.replication?.keepsRuntimeFiles ?? true,
    );
    this.scenarios = new Scenarios(this.engine);
    this.settings = new Settings(this.engine, options, this.board, parent?.settings);
    this.changes = new StubChanges(this, this.writeBack, ids);
    this.requests = new Requests(this.engine, ids);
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
    this.replication?.close();
    this.parent?.journalsOfScopes.delete(this.engine.journal);
    this.closeConnections();
    for (const problem of (await this.recording?.stop())?.problems ?? []) {
      this.options.observer.problem(problem);
    }
    await this.inTurn(() => this.writeBack.tidyNow());
  }

  /**
   * It watches this journal, and that of each scope, until the function that this gives is called.
   */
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
    if (this.replication) {
      void import('../admin/peer-calls.js').then(({ broadcast }) => broadcast(this, path, message));
    }
  }

  /**
   * Each control call runs inside this. Among replicas, it resolves once all answer by what `work`
   * changed.
   */
  async controlling<T>(work: () => T | Promise<T>): Promise<T> {
    return this.replication?.controlling(work) ?? work();
  }

  load(): Promise<void> {
    return this.inTurn(() => this.sync?.load());
  }

  reload(paths: readonly string[], mayWait: boolean): Promise<boolean> {
    this.replication?.filesChanged();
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

  retire(stub: Stub): Promise<void> {
    return this.changes.retire(stub);
  }

  /** Back to what the files say now, with an empty journal. Settings stay, as in WireMock. */
  reset(): Promise<void> {
    return this.inTurn(async () => {
      await this.sync?.readAgain();
      this.writeBack.reset();
      this.settings.resetChaos();
      await this.engine.reset();
      this.replication?.wasReset();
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

  /** One change at a time, so that a reload never comes between a write and its effect. */
  inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(change).finally(() => {
      if (!this.parent) this.board.set('ids', this.catalog.duplicateIds());
      const own = (): Stub[] =>
        (this.parent ? this.catalog.transient.listings : this.catalog.served).map(
          ({ stub }) => stub,
        );
      this.board.set('grpc stubs', this.grpc.problemsOf(own));
      this.board.set('contract stubs', this.contract.problemsOf(own));
      this.expiry.schedule();
    });
    this.queue = result.catch(() => undefined);
    return result;
  }
}
