import type { JsonObject } from '../base/json.js';
import { Catalog } from '../catalog/catalog.js';
import { Contract, type ContractOptions } from '../catalog/contract/contract.js';
import type { FileNamer } from '../catalog/file-names.js';
import { FileSync } from '../catalog/file-sync.js';
import { GrpcFolder } from '../catalog/grpc/grpc-folder.js';
import { Loader } from '../catalog/loader.js';
import { ProblemBoard } from '../catalog/problem-board.js';
import type { JournalLimits } from '../engine/journal.js';
import type { Meter } from '../engine/meter.js';
import type { Mock } from '../engine/mock.js';
import type { Observer } from '../model/events.js';
import type { MockRequest } from '../model/request.js';
import { staticFile } from '../responders/static-files.js';
import { ChangeQueue } from './change-queue.js';
import type { FieldRules } from './field-names.js';
import { JournalWatchers } from './journal-watchers.js';
import type { ScopeReplication } from './replication.js';

export interface ServedFolderOptions
  extends ContractOptions, Pick<Mock['options'], 'gzip' | 'stubCors' | 'missMembers'> {
  persist: boolean;
  /** Names the files of saved stubs. */
  fileNamer: FileNamer | undefined;
  seed: string | undefined;
  journal: JournalLimits;
  /** The chaos settings, as `/__admin/chaos` takes them. A reset returns to them. */
  chaos: JsonObject;
  fieldRules: FieldRules;
  observer: Observer;
  meter: Meter;
  /** Missing on a lone server. */
  replicationOf: ((scopeName: string | undefined) => ScopeReplication) | undefined;
}

/** What all scopes of a mount share: the files on disk, and the stubs that they hold. */
export class ServedFolder {
  /** The stubs in files. The root scope serves this catalog, and the others its authored layer. */
  readonly catalog = new Catalog();
  /** The problems of the files, and of the root scope. */
  readonly board: ProblemBoard;
  /** The root scope changes files too, so its changes wait in the same queue as reloads. */
  readonly queue = new ChangeQueue();
  readonly journals = new JournalWatchers();
  readonly loader: Loader;
  readonly grpc: GrpcFolder;
  readonly contract: Contract;
  readonly sync: FileSync;

  constructor(readonly options: ServedFolderOptions) {
    const { sources, services, observer } = options;
    this.board = new ProblemBoard((problem) => observer.problem(problem));
    this.loader = new Loader(sources, services, this.catalog, this.board);
    this.grpc = new GrpcFolder(sources, this.board);
    this.contract = new Contract(options, this.catalog, this.board);
    this.sync = new FileSync(this.loader, this.catalog, this.grpc, this.contract, observer);
    this.queue.afterEach(() => this.board.set('ids', this.catalog.duplicateIds()));
  }

  /** The other files that stub files or the options name, such as by `$ref`. */
  get neededPaths(): string[] {
    return [...new Set([...this.loader.neededPaths, ...this.contract.neededPaths])];
  }

  load(): Promise<void> {
    return this.queue.run(() => this.sync.load());
  }

  /**
   * Reloads the files that the watcher saw change. If `mayWait` is set, returns false when a file
   * looks half saved.
   */
  reload(paths: readonly string[], mayWait: boolean): Promise<boolean> {
    return this.queue.run(() => this.sync.reload(paths, mayWait));
  }

  /** Reads the files without waiting for the watcher. */
  readAgain(): Promise<void> {
    return this.queue.run(() => this.sync.readAgain());
  }

  /** The file in `__files` at the request's path. If several sources have it, the last wins. */
  async staticFile(request: MockRequest): ReturnType<Mock['fallback']> {
    for (const { files } of this.options.sources.toReversed()) {
      const found = await staticFile(request, files);
      if (found) return found;
    }
    return undefined;
  }
}
