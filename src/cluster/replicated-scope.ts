// Ties one mount or scope to its namespace in the backend. A control call runs here as it does in a
// lone server. What it changed is then committed as documents, and the other replicas make their
// own stubs and settings equal to those documents.
import { randomUUID } from 'node:crypto';
import type { Journal } from '../engine/journal.js';
import type { Retired } from '../engine/near-misses.js';
import type { Persistence } from '../engine/state.js';
import type { ScopeReplication } from '../instance/replication.js';
import type { Scope } from '../instance/scope.js';
import { GENERATION, type ClusterBackend, type Write } from './backends/backend.js';
import { Documents } from './documents.js';
import { FileNotices, type FileNotice } from './file-notices.js';
import type { Namespace } from './namespace.js';
import type { Replica } from './replica.js';
import { SharedJournal } from './shared-journal.js';
import { SharedState } from './shared-state.js';

/** An event that the other replicas must learn of. Documents hold only state, not events. */
export type Notice =
  | FileNotice
  | { kind: 'reset' | 'forget' | 'missed' }
  | { kind: 'retired'; stub: string; obstacles: Retired['obstacles'] };

export interface Outgoing {
  namespace: string;
  documents: Map<string, string | null>;
  writes: Write[];
  notices: Notice[];
}

/**
 * The keys of two documents of a named scope. ALIVE gets a new token now and then while the scope
 * is in use, and USED exists while the scope holds anything.
 */
const ALIVE = 'alive';
const USED = 'used';

export class ReplicatedScope implements Namespace, ScopeReplication {
  isClosed = false;
  state!: SharedState;
  journal!: SharedJournal;
  scope!: Scope;
  private documents!: Documents;
  private files!: FileNotices;
  private outgoing: Outgoing;
  private isUsed = false;
  private aliveAt = 0;
  private aliveEvery = Infinity;

  constructor(
    private readonly replica: Replica,
    readonly name: string,
    private readonly scopeName: string | undefined,
  ) {
    this.outgoing = this.emptyOutgoing();
  }

  get keepsRuntimeFiles(): boolean {
    return this.replica.connection.address.sharesDisk;
  }

  get isBlank(): boolean {
    return !this.isUsed;
  }

  createStateAndJournal(
    scope: Scope,
    persistence: Persistence | undefined,
    ...journal: ConstructorParameters<typeof Journal>
  ): { state: SharedState; journal: SharedJournal } {
    const parent =
      this.scopeName === undefined
        ? undefined
        : this.replica.scopes.get(this.name.split('/')[0] ?? '');
    this.scope = scope;
    this.state = new SharedState(this, this.keepsRuntimeFiles ? persistence : undefined, () =>
      this.notify({ kind: 'forget' }),
    );
    this.documents = new Documents(scope, this.state, parent?.documents);
    this.files = new FileNotices(scope, this.keepsRuntimeFiles);
    this.journal = new SharedJournal(this, this.documents.names, this.scopeName, ...journal);
    this.replica.scopes.set(this.name, this);
    return this;
  }

  begin(): void {
    const changed = (): void => this.replica.schedule(this);
    this.documents.trackChanges(changed);
    if (this.scopeName !== undefined) return;
    this.scope.folder.loader.beforeWrite = (path) => {
      this.files.noteWrite(path);
      this.filesChanged();
      changed();
    };
    changed();
  }

  use<T>(work: (backend: ClusterBackend) => Promise<T>): Promise<T> {
    const { connection, outage } = this.replica;
    // A new connection exists before the outage is over, while it catches up or restores lost data.
    return outage ? Promise.reject(connection.failure) : connection.use(work);
  }

  whenCurrent(): Promise<void> | undefined {
    return this.replica.whenCurrent();
  }

  catchUp(): Promise<void> {
    return this.replica.catchUp();
  }

  write(write: Omit<Write, 'space'>): void {
    if (this.isClosed) return;
    this.outgoing.writes.push({ ...write, space: this.name });
    this.put(GENERATION, randomUUID());
  }

  markUsed(): void {
    if (this.isUsed || this.scopeName === undefined) return;
    this.isUsed = true;
    this.put(USED, 'true');
  }

  entered(idleMilliseconds: number): void {
    this.aliveEvery = idleMilliseconds / 10;
    if (Date.now() - this.aliveAt < this.aliveEvery) return;
    this.aliveAt = Date.now();
    this.put(ALIVE, randomUUID());
  }

  filesChanged(): void {
    if (this.scopeName === undefined) this.replica.filesChanged();
  }

  wasReset(): void {
    this.documents.names.clear();
    this.filesChanged();
    this.notify({ kind: 'reset' });
    if (this.scopeName !== undefined) this.put(USED, null);
    this.isUsed = false;
  }

  async retiring(work: () => Promise<Retired | undefined>): Promise<void> {
    // The backend has counted the last use. Once the backend is reachable again, a reset or an
    // expiry deletes the stub.
    if (this.replica.outage) return;
    const retiring = this.replica.publishing(this, async () => {
      const retired = await work();
      if (retired) {
        this.notify({
          kind: 'retired',
          stub: this.documents.names.of(retired.stub),
          obstacles: retired.obstacles,
        });
      }
    });
    this.replica.inBackground(retiring);
    await retiring.catch(() => undefined);
  }

  async controlling<T>(work: () => T | Promise<T>): Promise<T> {
    if (this.replica.outage) throw this.replica.connection.failure;
    await this.catchUp();
    await Promise.all([this.state.readAll(), this.journal.pull()]);
    for (const watcher of this.journal.watchers) await watcher.catchUp?.();
    return this.replica.publishing(this, async () => {
      const result = await work();
      await this.journal.written;
      return result;
    });
  }

  async readJournal(): Promise<void> {
    if (!this.replica.outage) {
      await this.journal.pull().catch((error: unknown) => this.replica.report(error));
    }
  }

  editingFiles<T>(work: () => Promise<T>): Promise<T> {
    return this.replica.fileLock.holding(work);
  }

  async ask(name: string, input: unknown): Promise<unknown[]> {
    // A replica may have joined since the last heartbeat.
    await this.catchUp();
    return this.replica.peers.ask({ errand: [this.name, name, input] });
  }

  /** Ends the scope on all replicas. */
  erase(): void {
    this.outgoing = this.emptyOutgoing();
    for (const table of ['scenarios', 'uses', 'values', 'journal'] as const) this.write({ table });
    const keys = [
      GENERATION,
      ALIVE,
      USED,
      ...this.documents.keys,
      ...this.replica.documentCache.documentsOf(this.name).keys(),
    ];
    for (const key of keys) this.put(key, null);
  }

  close(): void {
    this.isClosed = true;
    if (this.replica.scopes.get(this.name) === this) this.replica.scopes.delete(this.name);
  }

  /**
   * Collects the changes to commit. It waits in the change queue, so it never sees half a change.
   */
  collect(): Promise<Outgoing> {
    return this.scope.inTurn(() => {
      const { outgoing } = this;
      this.outgoing = this.emptyOutgoing();
      if (!this.isClosed) {
        for (const [key, value] of this.documents.changes()) outgoing.documents.set(key, value);
      }
      outgoing.notices.unshift(...this.files.collect());
      return outgoing;
    });
  }

  /** Applies the other replicas' notices, and the backend's documents with these keys. */
  async apply(keys: ReadonlySet<string>, notices: readonly Notice[]): Promise<void> {
    const { replica, scope, outgoing } = this;
    const latest = replica.documentCache.documentsOf(this.name);
    if (keys.has(ALIVE) && !latest.size && !outgoing.documents.has(ALIVE)) {
      return replica.drop(scope);
    }
    await scope.inTurn(async () => {
      await this.documents.apply(keys, latest, () => this.applyNotices(notices));
      if (keys.has(USED) && !outgoing.documents.has(USED)) this.isUsed = latest.has(USED);
      // The generation comes last, since a claim under the new one must be for a stub that exists.
      if (keys.has(GENERATION)) this.state.forgetGuesses(latest.get(GENERATION) ?? '');
    });
    if (keys.has(ALIVE) && latest.has(ALIVE) && !this.isClosed) {
      this.aliveAt = Date.now();
      replica.keep(scope);
    }
  }

  /** Resumes replication once the backend is reachable again. */
  async resume(): Promise<void> {
    this.state.forgetGuesses();
    this.replica.schedule(this);
    await this.journal.writer.sendBacklog();
  }

  tick(): void {
    if (this.journal.isAwaited) this.replica.inBackground(this.journal.pull());
    if (this.scopeName !== undefined && this.scope.engine.connections.size) {
      this.entered(this.aliveEvery * 10);
    }
  }

  private async applyNotices(notices: readonly Notice[]): Promise<void> {
    const { engine, sync } = this.scope;
    const { names } = this.documents;
    const files = notices.filter((notice) => notice.kind === 'file');
    if (files.length) await this.files.apply(files, (error) => this.replica.report(error));
    const mustReadAgain = notices.some(({ kind }) => kind === 'reset' || kind === 'missed');
    if (mustReadAgain) await sync?.readAgain();
    if (mustReadAgain || files.length) this.filesChanged();
    for (const notice of notices) {
      if (notice.kind === 'retired') engine.retire(names.find(notice.stub), notice.obstacles);
      if (notice.kind === 'forget') this.state.forgetCachedValues();
      if (notice.kind !== 'reset') continue;
      engine.startOver();
      names.clear();
    }
  }

  private put(key: string, value: string | null): void {
    if (this.isClosed) return;
    this.outgoing.documents.set(key, value);
    this.replica.schedule(this);
  }

  private notify(notice: Notice): void {
    this.outgoing.notices.push(notice);
    this.replica.schedule(this);
  }

  private emptyOutgoing(): Outgoing {
    return { namespace: this.name, documents: new Map(), writes: [], notices: [] };
  }
}
