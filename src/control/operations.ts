import type { Templating } from '../dialects/dialect.js';
import { checkSettings } from '../dialects/wiremock/validate.js';
import type { Engine } from '../engine/engine.js';
import type { FileChange, Observer } from '../model/events.js';
import { isJsonObject, jsonObject, withMembers, type JsonObject, type JsonValue } from '../model/json.js';
import { errorProblem, isError, ProblemError, type Problem } from '../model/problem.js';
import type { Random } from '../model/random.js';
import { Site } from '../model/site.js';
import { FIRST_STATE, sourceOf, type Stub } from '../model/stub.js';
import { suggestName } from '../model/text.js';
import { isWithin } from '../workspace/disk.js';
import { Catalog } from './catalog.js';
import { Loader, type ServedSource, type Update } from './loader.js';
import { ProblemBoard } from './problem-board.js';
import { WriteBack } from './write-back.js';

export interface OperationsOptions {
  sources: readonly [ServedSource, ...ServedSource[]];
  templating: Templating;
  persist: boolean;
  engine: Engine;
  /** Apart from the engine's, so that adding a stub does not shift the random choices of replies. */
  ids: Random;
  observer: Observer;
}

export interface Scenario {
  name: string;
  state: string;
  possibleStates: string[];
  stubs: Stub[];
}

/** Everything that can be done to a running server. Each API is a translation onto these. They throw a ProblemError. */
export class Operations {
  readonly board: ProblemBoard;
  private readonly catalog: Catalog;
  private readonly loader: Loader;
  private readonly writeBack: WriteBack;
  private currentSettings = jsonObject();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly options: OperationsOptions) {
    this.board = new ProblemBoard((problem) => options.observer.problem(problem));
    this.catalog = new Catalog(options.engine.stubs);
    this.loader = new Loader(options.sources, options.templating, this.catalog, this.board);
    this.writeBack = new WriteBack(this.loader, this.catalog, this.board, options.persist);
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

  stub(id: string): Stub {
    const stub = this.catalog.find(id)?.stub;
    if (stub) return stub;
    throw new ProblemError(
      errorProblem('not-found', `No stub has the id "${id}".`, 'GET /__admin/mappings lists them.'),
    );
  }

  addStub(document: JsonValue): Promise<Stub> {
    return this.inTurn(async () => {
      let newId: string | undefined;
      const { stub } = await this.writeBack.draft(document, () => (newId ??= this.unusedId()));
      const holder = this.catalog.find(stub.id)?.stub;
      if (holder) {
        const message = `The id "${stub.id}" is already that of ${sourceOf(holder)}.`;
        throw new ProblemError(errorProblem('duplicate-id', message, 'Leave the id out, or edit that stub with PUT.'));
      }
      if (stub.persistent) await this.catchUp(stub.id);
      await this.writeBack.add(stub);
      return this.stub(stub.id);
    });
  }

  editStub(id: string, document: JsonValue): Promise<Stub> {
    return this.inTurn(async () => {
      await this.catchUp(id);
      this.stub(id);
      const withId = isJsonObject(document) ? withMembers(document, { id, uuid: undefined }) : document;
      await this.writeBack.edit((await this.writeBack.draft(withId, () => id)).stub);
      return this.stub(id);
    });
  }

  deleteStub(id: string): Promise<void> {
    return this.inTurn(async () => {
      await this.catchUp(id);
      const name = this.stub(id).scenario?.name;
      await this.writeBack.delete(id);
      // A scenario ends with its last stub, so one that is set up again starts afresh.
      if (name !== undefined && !this.stubs.some(({ scenario }) => scenario?.name === name)) {
        await this.options.engine.state.setScenarioState(name, FIRST_STATE);
      }
    });
  }

  deleteAllStubs(): Promise<void> {
    return this.inTurn(() => {
      this.writeBack.deleteAll();
      return this.resetScenarios();
    });
  }

  saveStubs(): Promise<void> {
    return this.inTurn(async () => {
      await this.readAgain();
      await this.writeBack.saveAll();
    });
  }

  /** Back to what the files say now. Settings stay, as in WireMock. */
  reset(): Promise<void> {
    return this.inTurn(async () => {
      await this.readAgain();
      this.writeBack.reset();
      this.options.engine.random.restart();
      await this.resetScenarios();
    });
  }

  get scenarios(): Scenario[] {
    const byName = new Map<string, Stub[]>();
    for (const stub of this.stubs) {
      const name = stub.scenario?.name;
      if (name !== undefined) (byName.get(name) ?? byName.set(name, []).get(name))?.push(stub);
    }
    return Array.from(byName, ([name, stubs]) => {
      const named = stubs.toReversed().flatMap(({ scenario }) => [scenario?.requiredState, scenario?.newState]);
      const possibleStates = [...new Set([FIRST_STATE, ...named])].filter((state) => state !== undefined);
      return { name, state: this.options.engine.state.scenarioState(name), possibleStates, stubs };
    });
  }

  async setScenarioState(name: string, state = FIRST_STATE): Promise<void> {
    const { scenarios } = this;
    const states = scenarios.find((scenario) => scenario.name === name)?.possibleStates;
    if (!states) {
      const fix = suggestName(
        name,
        scenarios.map((scenario) => scenario.name),
        'GET /__admin/scenarios lists them.',
      );
      throw new ProblemError(errorProblem('not-found', `No scenario is named "${name}".`, fix));
    }
    if (!states.includes(state)) {
      const message = `The scenario "${name}" has no state "${state}".`;
      throw new ProblemError(errorProblem('bad-value', message, `Use one of "${states.join('", "')}".`));
    }
    await this.options.engine.state.setScenarioState(name, state);
  }

  resetScenarios(): Promise<void> {
    return this.options.engine.state.reset();
  }

  get settings(): JsonObject {
    return this.currentSettings;
  }

  /** Replaces all settings. */
  setSettings(document: JsonValue): void {
    const site = new Site(() => undefined);
    const settings = checkSettings(document, site);
    if (!settings || site.problems.some(isError)) throw new ProblemError(...site.problems);
    this.board.set('settings', site.problems);
    this.currentSettings = settings;
    this.options.engine.globalDelay = { fixed: settings.fixedDelay, distribution: settings.delayDistribution };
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

  /** With a seed, the first ids drawn are those of stubs that an earlier run left. */
  private unusedId(): string {
    for (;;) {
      const id = this.options.ids.uuid();
      const { authored, transient } = this.catalog.holders(id);
      if (!authored && !transient) return id;
    }
  }
}
