import { errorProblem, ProblemError, type Problem } from '../base/problem.js';
import { Random } from '../base/random.js';
import { BodyStore } from '../catalog/body-store.js';
import { Catalog } from '../catalog/catalog.js';
import { Expiry } from '../catalog/expiry.js';
import { FileStore } from '../catalog/file-store.js';
import type { FileSync } from '../catalog/file-sync.js';
import { ProblemBoard } from '../catalog/problem-board.js';
import { StoredFiles } from '../catalog/stored-files.js';
import { IN_SCOPE, NO_PERSIST, WriteBack, type ReadOnly } from '../catalog/write-back.js';
import { Engine } from '../engine/engine.js';
import { Journal } from '../engine/journal.js';
import type { Mock } from '../engine/mock.js';
import { MemoryState, type Persistence, type State } from '../engine/state.js';
import { inOrder } from '../engine/stub-index.js';
import type { Exchange } from '../model/events.js';
import type { GrpcMethods } from '../model/grpc.js';
import type { MockRequest } from '../model/request.js';
import type { Message } from '../model/stream.js';
import type { Stub } from '../model/stub.js';
import { ChangeQueue } from './change-queue.js';
import { pushToPeers } from './connections.js';
import type { ScopeReplication } from './replication.js';
import { Requests } from './requests.js';
import { Scenarios } from './scenarios.js';
import type { ServedFolder, ServedFolderOptions } from './served-folder.js';
import { Settings } from './settings.js';
import { StubChanges } from './stub-changes.js';

const GOING_AWAY = { code: 1001 };

/** What the root scope takes from its folder, and a named scope has for itself or lacks. */
interface ScopeParts {
  catalog: Catalog;
  board: ProblemBoard;
  queue: ChangeQueue;
  readOnly: ReadOnly | undefined;
  persistence?: Persistence;
  sync?: FileSync;
  name?: string;
  root?: Scope;
}

/**
 * One view of a served folder, with added stubs, state, settings and a journal of its own. Requests
 * that name no scope go to the root scope. Each API is a translation onto the methods of this class
 * and of its parts, which throw a ProblemError.
 */
export class Scope implements Mock {
  /** Missing for the root scope. */
  readonly scopeName: string | undefined;
  readonly options: ServedFolderOptions;
  readonly engine: Engine;
  readonly board: ProblemBoard;
  readonly catalog: Catalog;
  readonly scenarios: Scenarios;
  readonly settings: Settings;
  readonly changes: StubChanges;
  readonly requests: Requests;
  readonly files: BodyStore;
  readonly writeBack: WriteBack;
  /** Missing on a lone server, which has no workers or replicas. */
  readonly replication: ScopeReplication | undefined;
  /** Missing in a named scope, which never touches the disk. */
  readonly sync: FileSync | undefined;
  /** The work that must end before the scope does, such as a recording. */
  readonly beforeClose = new Set<() => Promise<void>>();
  private readonly queue: ChangeQueue;
  private readonly expiry: Expiry;

  static root(folder: ServedFolder): Scope {
    const { catalog, board, queue, sync } = folder;
    const { sources, persist } = folder.options;
    const readOnly = persist ? undefined : NO_PERSIST;
    const persistence = new StoredFiles(sources[0], persist, board);
    return new Scope(folder, { catalog, board, queue, sync, readOnly, persistence });
  }

  /** A named scope shares the stubs that people wrote, and starts with the root's settings. */
  static named(name: string, root: Scope): Scope {
    const { folder } = root;
    return new Scope(folder, {
      name,
      root,
      catalog: new Catalog(folder.catalog.authored),
      board: new ProblemBoard((problem) => folder.options.observer.problem(problem)),
      queue: new ChangeQueue(),
      readOnly: IN_SCOPE,
    });
  }

  private constructor(
    readonly folder: ServedFolder,
    { name, root, catalog, board, queue, sync, readOnly, persistence }: ScopeParts,
  ) {
    const { options, loader } = folder;
    const { seed } = options;
    this.scopeName = name;
    this.options = options;
    this.catalog = catalog;
    this.board = board;
    this.queue = queue;
    this.sync = sync;
    this.replication = options.replicationOf?.(name);

    const { state, journal } = this.createStateAndJournal(persistence);
    folder.journals.addJournal(journal);
    this.engine = new Engine(catalog, state, new Random(seed), journal, root?.engine);

    // Ids have their own generator, so that adding a stub does not shift the random choices of
    // replies. Replicas with one seed would give two stubs the same id.
    const ids = new Random(seed === undefined || this.replication ? undefined : `ids ${seed}`);
    const store = new FileStore(loader, catalog, options.fileNamer);
    const keepsRuntimeFiles = this.replication?.keepsRuntimeFiles ?? true;
    this.writeBack = new WriteBack(loader, catalog, store, board, readOnly, keepsRuntimeFiles);
    this.scenarios = new Scenarios(this.engine);
    this.settings = new Settings(this.engine, options, board, root?.settings);
    this.changes = new StubChanges(this, this.writeBack, ids);
    this.requests = new Requests(this.engine, ids);
    this.files = new BodyStore(loader, readOnly);
    this.expiry = new Expiry(catalog, state, (stub) => this.retire(stub));
    queue.afterEach(() => this.reviewStubs());
  }

  get problems(): readonly Problem[] {
    return this.isRoot ? this.board.all : [...this.folder.board.all, ...this.board.all];
  }

  get grpcMethods(): GrpcMethods {
    return this.folder.grpc.methods;
  }

  /** The served stubs, the winning ones first. */
  get stubs(): Stub[] {
    return inOrder(this.catalog);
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

  fallback(request: MockRequest): ReturnType<Mock['fallback']> {
    return this.folder.staticFile(request);
  }

  retire(stub: Stub): Promise<void> {
    return this.changes.retire(stub);
  }

  pushElsewhere(path: string, message: Message): void {
    if (this.replication) void pushToPeers(this, path, message);
  }

  closeConnections(): void {
    for (const connection of this.engine.connections) connection.close(GOING_AWAY);
  }

  /**
   * Runs a control call. Among replicas, it first catches up with the others, and resolves once
   * they have all applied what `work` changed.
   */
  async controlling<T>(work: () => T | Promise<T>): Promise<T> {
    return this.replication?.controlling(work) ?? work();
  }

  /** Runs a change once the earlier ones are done. */
  inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    return this.queue.run(change);
  }

  /** Goes back to what the files say now, with an empty journal. Settings stay, as in WireMock. */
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

  /** Runs `beforeClose`. A replica does so while it can still reach the others. */
  async finishWork(): Promise<void> {
    for (const finish of this.beforeClose) {
      this.beforeClose.delete(finish);
      await finish();
    }
  }

  /** Resolves once the changes under way are done. */
  async close(): Promise<void> {
    this.expiry.stop();
    this.replication?.close();
    this.folder.journals.removeJournal(this.engine.journal);
    this.closeConnections();
    await this.finishWork();
    await this.inTurn(() => this.writeBack.tidyNow());
  }

  private get isRoot(): boolean {
    return this.scopeName === undefined;
  }

  private createStateAndJournal(persistence: Persistence | undefined): {
    state: State;
    journal: Journal;
  } {
    const { journal: limits, meter, observer } = this.options;
    const warn = (problem: Problem): void => observer.problem(problem);
    const inspect = (exchange: Exchange): void => this.folder.contract.inspect(exchange);
    if (this.replication) {
      return this.replication.createStateAndJournal(
        this,
        persistence,
        limits,
        meter,
        warn,
        inspect,
      );
    }
    return {
      state: new MemoryState(persistence),
      journal: new Journal(limits, meter, warn, inspect),
    };
  }

  /** Checks the stubs against gRPC definitions and contracts, and schedules the next expiry. */
  private reviewStubs(): void {
    // The root scope reports on the stubs in files, so a named one only has to look at its own.
    const stubs = (): Stub[] =>
      (this.isRoot ? this.catalog.served : this.catalog.transient.listings).map(({ stub }) => stub);
    this.board.set('grpc stubs', this.folder.grpc.problemsOf(stubs));
    this.board.set('contract stubs', this.folder.contract.problemsOf(stubs));
    this.expiry.schedule();
  }
}
