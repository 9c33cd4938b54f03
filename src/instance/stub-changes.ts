import { isJsonObject, scalarText, valueAt, withMembers, type JsonValue } from '../base/json.js';
import { errorProblem, ProblemError, refuseAll, type Problem } from '../base/problem.js';
import type { Random } from '../base/random.js';
import type { Locate } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import type { DraftOptions, WriteBack } from '../catalog/write-back.js';
import type { Dialect } from '../dialects/dialect.js';
import type { ImportOptions } from '../dialects/wiremock/definition.js';
import type { Retired } from '../engine/near-misses.js';
import { inspectFiles, revisionOf, sourceOf, type Stub } from '../model/stub.js';
import type { Scope } from './scope.js';

export interface Importing {
  dialect?: Dialect;
  /** An unknown key refuses a stub too. */
  isStrict?: boolean;
  /** Where a stub stands in the body of the call. */
  pathOf?: (index: number) => FieldPath;
}

/**
 * How stubs that mockctl makes itself are kept. A stub that is `held` is written, but not served
 * until a reset.
 */
export type Keeping = 'as-asked' | 'in-memory' | 'held';

const asksToPersist = (document: JsonValue): boolean => valueAt(document, ['persistent']) === true;

/**
 * What an API can do to the stubs of a mount or scope. Each change takes its turn, and throws a
 * ProblemError.
 */
export class StubChanges {
  constructor(
    private readonly scope: Scope,
    private readonly writeBack: WriteBack,
    private readonly ids: Random,
  ) {}

  /** Gives the stub as it is then kept. With `isStrict`, a warning refuses it too. */
  add(document: JsonValue, keeping: Keeping = 'as-asked', isStrict = false): Promise<Stub> {
    return this.editing(asksToPersist(document), async () => {
      const { stub, problems } = await this.draft(document);
      if (isStrict) refuseAll(problems);
      const holder = this.scope.findStub(stub.id);
      if (holder) {
        const message = `The id "${stub.id}" is already that of ${sourceOf(holder)}.`;
        throw new ProblemError(
          errorProblem('duplicate-id', message, 'Leave the id out, or edit that stub with PUT.'),
        );
      }
      if (stub.persistent) await this.scope.sync?.catchUp(stub.id);
      await this.writeBack.add(stub, keeping === 'in-memory');
      const added = this.scope.stub(stub.id);
      if (keeping === 'held') await this.writeBack.deleteWhere((other) => other === added);
      return added;
    });
  }

  /** With a `revision`, only if the stub is still that one. */
  edit(id: string, document: JsonValue, revision?: string): Promise<Stub> {
    return this.editing(
      asksToPersist(document) || this.scope.findStub(id)?.persistent,
      async () => {
        const holder = await this.current(id, revision);
        const identified = isJsonObject(document)
          ? withMembers(document, { id, uuid: undefined })
          : document;
        await this.replace(holder, (await this.draft(identified)).stub);
        return this.scope.stub(id);
      },
    );
  }

  /**
   * Adds stubs, or replaces those that have their ids. The first listed wins among equals. One
   * invalid stub refuses them all. Gives them as they are then kept.
   */
  import(documents: readonly JsonValue[], options: ImportOptions & Importing): Promise<Stub[]> {
    const { dialect, isStrict, pathOf = (at) => ['mappings', at] } = options;
    const namesSaved = (document: JsonValue): boolean | undefined =>
      this.scope.findStub(scalarText(valueAt(document, ['id'])) ?? '')?.persistent;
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
          await this.scope.sync?.catchUp(stub.id);
          const holder = this.scope.findStub(stub.id);
          if (!holder) await this.writeBack.add(stub);
          else if (options.duplicatePolicy !== 'IGNORE') await this.replace(holder, stub);
        }
        const ids = new Set(stubs.map(({ id }) => id));
        if (options.deleteAllNotInImport) {
          await this.forget(await this.writeBack.deleteWhere(({ id }) => !ids.has(id)));
        }
        return stubs.map((stub) => this.scope.findStub(stub.id) ?? stub);
      },
    );
  }

  delete(id: string, revision?: string): Promise<void> {
    return this.editing(this.scope.catalog.holders(id).authored?.stub.persistent, async () => {
      const stub = await this.current(id, revision);
      await this.writeBack.delete(id);
      await this.forget([stub]);
    });
  }

  /**
   * Until a reset, or a change of the stub through an API. It holds for any format, and no file
   * changes.
   */
  async switch(id: string, isOn: boolean): Promise<void> {
    await this.scope.engine.state.setSwitch(
      id,
      isOn === !this.scope.stub(id).isDisabled ? undefined : isOn,
    );
  }

  /** What adding the stub would report. Changes nothing. */
  async vet(document: JsonValue, locate?: Locate): Promise<Problem[]> {
    const { stub, problems } = await this.writeBack.compile(document, () => 'draft', { locate });
    return stub ? [...problems, ...(await inspectFiles(stub))] : problems;
  }

  /** Unlike a delete by id, this never changes a person's file. */
  deleteWhere(goes: (stub: Stub) => boolean): Promise<void> {
    return this.scope.inTurn(async () => this.forget(await this.writeBack.deleteWhere(goes)));
  }

  deleteAll(): Promise<void> {
    return this.scope.inTurn(() => {
      this.writeBack.deleteAll();
      this.scope.engine.retired = [];
      return this.scope.engine.state.reset();
    });
  }

  /**
   * Deletes a stub that is used up or has expired, if it came through an API. A file's stub just
   * stops matching.
   */
  async retire(stub: Stub): Promise<void> {
    const work = (): Promise<Retired | undefined> =>
      this.scope.inTurn(async () => {
        if (this.scope.catalog.holders(stub.id).transient?.stub !== stub) return undefined;
        const retired = this.scope.engine.retire(stub);
        await this.writeBack.deleteTransient(stub.id);
        await this.startOver(stub);
        return retired;
      });
    await (this.scope.replication?.retiring(work) ?? work());
  }

  saveAll(): Promise<void> {
    return this.editing(true, async () => {
      await this.scope.sync?.readAgain();
      await this.writeBack.saveAll();
    });
  }

  /** With a seed, the first ids drawn are those of stubs that an earlier run left. */
  unusedId(): string {
    for (;;) {
      const id = this.ids.uuid();
      const { authored, transient } = this.scope.catalog.holders(id);
      if (!authored && !transient) return id;
    }
  }

  /** The stub as its file has it now, which the watcher may not have seen. */
  private async current(id: string, revision: string | undefined): Promise<Stub> {
    await this.scope.sync?.catchUp(id);
    const stub = this.scope.stub(id);
    if (revision === undefined || revision === revisionOf(stub)) return stub;
    const message = `${sourceOf(stub)} has changed since it was shown, so it was left as it is.`;
    throw new ProblemError(
      errorProblem('changed-meanwhile', message, 'Look at it as it is now, and try again.'),
    );
  }

  private async replace(holder: Stub, stub: Stub): Promise<void> {
    await this.writeBack.edit(stub);
    await this.startOver(holder);
  }

  private async startOver({ id, counter }: Stub): Promise<void> {
    const { state } = this.scope.engine;
    if (counter) await state.forgetUses(counter.key);
    if (state.switchOf(id) !== undefined) await state.setSwitch(id, undefined);
  }

  private draft(document: JsonValue, options?: DraftOptions): ReturnType<WriteBack['draft']> {
    let newId: string | undefined;
    return this.writeBack.draft(document, () => (newId ??= this.unusedId()), options);
  }

  private async forget(deleted: readonly Stub[]): Promise<void> {
    for (const stub of deleted) await this.startOver(stub);
    await this.scope.scenarios.endWith(deleted);
  }

  private editing<T>(mayEditFile: boolean | undefined, change: () => Promise<T>): Promise<T> {
    const inTurn = (): Promise<T> => this.scope.inTurn(change);
    return (mayEditFile ? this.scope.replication?.editingFiles(inTurn) : undefined) ?? inTurn();
  }
}
