import type { Services } from '../dialects/dialect.js';
import type { ImportOptions } from '../dialects/wiremock/definition.js';
import type { Engine } from '../engine/engine.js';
import type { FileChange, Observer } from '../model/events.js';
import { isJsonObject, withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import { errorProblem, ProblemError, type Problem } from '../model/problem.js';
import type { Random } from '../model/random.js';
import type { FieldPath } from '../model/span.js';
import { sourceOf, type Stub } from '../model/stub.js';
import { isWithin } from '../workspace/disk.js';
import { BodyStore } from './body-store.js';
import { Catalog } from './catalog.js';
import type { FileNamer } from './file-names.js';
import { FileStore } from './file-store.js';
import { Loader, type ServedSource, type Update } from './loader.js';
import { ProblemBoard } from './problem-board.js';
import { Requests } from './requests.js';
import { Scenarios } from './scenarios.js';
import { Settings } from './settings.js';
import { WriteBack } from './write-back.js';

export interface OperationsOptions {
  sources: readonly [ServedSource, ...ServedSource[]];
  services: Services;
  persist: boolean;
  /** For the files of saved stubs. */
  fileNamer: FileNamer | undefined;
  engine: Engine;
  /** Apart from the engine's, so that adding a stub does not shift the random choices of replies. */
  ids: Random;
  observer: Observer;
}

/** How stubs that mockctl makes itself are kept. A stub that is `held` is written, but not served until a reset. */
export type Keeping = 'as-asked' | 'in-memory' | 'held';

/** Everything that can be done to a running server. Each API is a translation onto these. They throw a ProblemError. */
export class Operations {
  readonly board: ProblemBoard;
  readonly scenarios: Scenarios;
  readonly settings: Settings;
  readonly requests: Requests;
  readonly files: BodyStore;
  private readonly catalog: Catalog;
  private readonly loader: Loader;
  private readonly writeBack: WriteBack;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(readonly options: OperationsOptions) {
    const { engine, sources, services, persist } = options;
    this.board = new ProblemBoard((problem) => options.observer.problem(problem));
    this.catalog = new Catalog(engine.stubs);
    this.loader = new Loader(sources, services, this.catalog, this.board);
    const store = new FileStore(this.loader, this.catalog, options.fileNamer);
    this.writeBack = new WriteBack(this.loader, this.catalog, store, this.board, persist);
    this.scenarios = new Scenarios(engine);
    this.settings = new Settings(engine, services.templates.signingKeys, this.board);
    this.requests = new Requests(engine, options.ids);
    this.files = new BodyStore(sources[0].files, persist, () => this.loader.inspectBodies());
  }

  get fileCount(): number {
    return this.loader.fileCount;
  }

  get problems(): readonly Problem[] {
    return this.board.all;
  }

  /** The winning ones first. */
  get stubs(): Stub[] {
    return this.options.engine.stubs.inOrder.map(({ stub }) => stub);
  }

  /** Resolves once the changes under way are done. */
  idle(): Promise<void> {
    return this.inTurn(() => undefined);
  }

  load(): Promise<void> {
    return this.inTurn(async () => void (await this.applyUpdates(await this.loader.findUpdates())));
  }

  /** For the watcher. While `mayWait`, does nothing and answers false if a file looks half saved. */
  reload(paths: readonly string[], mayWait: boolean): Promise<boolean> {
    return this.inTurn(async () => {
      // After a wait, look everywhere: a file that vanished may have a new name that no event has brought yet.
      const everywhere = mayWait
        ? []
        : this.options.sources.flatMap(({ scanRoots }) => scanRoots.map(({ path }) => path));
      const updates = await this.loader.findUpdates([...paths, ...everywhere]);
      if (mayWait && updates.some((update) => this.loader.looksUnfinished(update))) return false;
      this.options.observer.reloaded(await this.applyUpdates(updates));
      const touchesBodies = this.options.sources.some(({ filesFolder }) =>
        paths.some((at) => isWithin(filesFolder, at)),
      );
      if (touchesBodies) await this.loader.inspectBodies();
      return true;
    });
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

  /** Gives the stub as it is then kept. */
  addStub(document: JsonValue, keeping: Keeping = 'as-asked'): Promise<Stub> {
    return this.inTurn(async () => {
      const stub = await this.draft(document);
      const holder = this.findStub(stub.id);
      if (holder) {
        const message = `The id "${stub.id}" is already that of ${sourceOf(holder)}.`;
        throw new ProblemError(errorProblem('duplicate-id', message, 'Leave the id out, or edit that stub with PUT.'));
      }
      if (stub.persistent) await this.catchUp(stub.id);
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
    return this.inTurn(async () => {
      await this.catchUp(id);
      this.stub(id);
      await this.writeBack.edit(
        await this.draft(isJsonObject(document) ? withMembers(document, { id, uuid: undefined }) : document),
      );
      return this.stub(id);
    });
  }

  /** The first listed wins among equals. One invalid stub refuses them all. */
  importStubs(documents: readonly JsonValue[], options: ImportOptions): Promise<void> {
    return this.inTurn(async () => {
      const stubs: Stub[] = [];
      for (const [index, document] of documents.entries()) stubs.push(await this.draft(document, ['mappings', index]));
      await this.readAgain();
      for (const stub of stubs.toReversed()) {
        if (!this.findStub(stub.id)) await this.writeBack.add(stub);
        else if (options.duplicatePolicy !== 'IGNORE') await this.writeBack.edit(stub);
      }
      const ids = new Set(stubs.map(({ id }) => id));
      if (options.deleteAllNotInImport) {
        await this.scenarios.endWith(await this.writeBack.deleteWhere(({ id }) => !ids.has(id)));
      }
    });
  }

  deleteStub(id: string): Promise<void> {
    return this.inTurn(async () => {
      await this.catchUp(id);
      const stub = this.stub(id);
      await this.writeBack.delete(id);
      await this.scenarios.endWith([stub]);
    });
  }

  /** Unlike a delete by id, it never changes a person's file. */
  deleteStubs(goes: (stub: Stub) => boolean): Promise<void> {
    return this.inTurn(async () => this.scenarios.endWith(await this.writeBack.deleteWhere(goes)));
  }

  deleteAllStubs(): Promise<void> {
    return this.inTurn(() => {
      this.writeBack.deleteAll();
      return this.scenarios.reset();
    });
  }

  saveStubs(): Promise<void> {
    return this.inTurn(async () => {
      await this.readAgain();
      await this.writeBack.saveAll();
    });
  }

  /** Back to what the files say now, with an empty journal. Settings stay, as in WireMock. */
  reset(): Promise<void> {
    return this.inTurn(async () => {
      await this.readAgain();
      this.writeBack.reset();
      this.requests.clear();
      this.options.engine.random.restart();
      await this.scenarios.reset();
    });
  }

  /** With a seed, the first ids drawn are those of stubs that an earlier run left. */
  unusedId(): string {
    for (;;) {
      const id = this.options.ids.uuid();
      const { authored, transient } = this.catalog.holders(id);
      if (!authored && !transient) return id;
    }
  }

  private async draft(document: JsonValue, path?: FieldPath): Promise<Stub> {
    let newId: string | undefined;
    return (await this.writeBack.draft(document, () => (newId ??= this.unusedId()), { path })).stub;
  }

  /** One change at a time, so that a reload never comes between a write and its effect. */
  private inTurn<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(change).finally(() => this.board.set('ids', this.catalog.duplicateIds()));
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async applyUpdates(updates: readonly Update[]): Promise<FileChange[]> {
    const changes = this.loader.apply(updates);
    await this.loader.inspectBodies(updates.map(({ path }) => path));
    return changes;
  }

  private async readAgain(paths?: readonly string[]): Promise<void> {
    this.options.observer.reloaded(await this.applyUpdates(await this.loader.findUpdates(paths)));
  }

  /** Reads the files that a change of this stub may rewrite, so that it cannot undo a save that is not yet loaded. */
  private catchUp(id: string): Promise<void> {
    const { authored } = this.catalog.holders(id);
    const { isOneFile, savesTo } = this.options.sources[0];
    return this.readAgain([...(authored ? [authored.file.path] : []), ...(isOneFile ? [savesTo] : [])]);
  }
}
