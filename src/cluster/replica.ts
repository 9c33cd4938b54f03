// One process among several that act as one server. The replica keeps its mounts and scopes in step
// with the cluster backend.
import { problemsOf, type Problem } from '../base/problem.js';
import type { Mount, Mounts } from '../instance/mounts.js';
import type { AnyPeerCall } from '../instance/peer-calls.js';
import type { Replication } from '../instance/replication.js';
import type { Scope } from '../instance/scope.js';
import {
  LEASE_MILLISECONDS,
  type BackendAddress,
  type Commit,
  type Synced,
} from './backends/backend.js';
import { coalesced } from './coalesce.js';
import { Connection } from './connection.js';
import { DocumentCache, Updates } from './document-cache.js';
import { FileComparison } from './file-comparison.js';
import { FileLock } from './file-lock.js';
import { Peers } from './peers.js';
import { ReplicatedScope } from './replicated-scope.js';

const TICK_MILLISECONDS = 100;
const HEARTBEAT_MILLISECONDS = 500;

/** A question to another replica. A question without a peer call only asks it to catch up. */
interface Question {
  /** The peer call. Released replicas know it under this key. */
  errand?: [namespace: string, name: string, input: unknown];
}

const mountName = ({ port, host = '', prefix = '' }: Mount['place']): string =>
  encodeURIComponent(`${host}${port === undefined ? '' : `:${port}`}${prefix}`) || '@';

export class Replica implements Replication {
  readonly connection: Connection;
  readonly peers: Peers<Question>;
  readonly scopes = new Map<string, ReplicatedScope>();
  /** Commits the local changes, and applies those of the other replicas. Throws a ProblemError. */
  readonly catchUp = coalesced(() => this.sync());
  readonly fileLock: FileLock = new FileLock(this);
  readonly documentCache = new DocumentCache();
  private readonly changed = new Set<ReplicatedScope>();
  /** How many commits this replica has made, how many failed, and how many all replicas have. */
  private readonly commits = { made: 0, failed: 0, acknowledged: 0 };
  private syncedAt = -Infinity;
  private isHeartbeatRunning = false;
  private timer: NodeJS.Timeout | undefined;
  private mounts: Mounts | undefined;
  private files: FileComparison | undefined;

  constructor(
    address: BackendAddress,
    private readonly loadPeerCalls: () => Promise<readonly AnyPeerCall[]>,
  ) {
    this.connection = new Connection(address, {
      opening: () => this.catchUp(),
      changed: () => this.connectionChanged(),
      message: (text) => this.inBackground(this.peers.receive(text)),
    });
    this.peers = new Peers(this.connection, (question) => this.answer(question));
  }

  get outage(): Problem | undefined {
    return this.connection.outage;
  }

  get stubBackendName(): string | undefined {
    const { sharesDisk, name } = this.connection.address;
    return sharesDisk ? undefined : name;
  }

  get status(): Replication['status'] {
    return { replicas: this.peers.members.size + 1, files: this.files?.digest || undefined };
  }

  replicationOf(place: Mount['place'], scopeName: string | undefined): ReplicatedScope {
    const suffix = scopeName === undefined ? '' : `/${encodeURIComponent(scopeName)}`;
    return new ReplicatedScope(this, mountName(place) + suffix, scopeName);
  }

  /**
   * Joins the cluster. Resolves once this replica has caught up, or has found the backend
   * unreachable. Throws a ProblemError.
   */
  async join(mounts: Mounts): Promise<void> {
    this.mounts = mounts;
    for (const { place } of mounts.all) this.scopes.get(mountName(place))?.begin();
    if (!this.connection.address.sharesDisk) this.files = new FileComparison(mounts);
    await this.connection.open();
    this.timer = setInterval(() => this.tick(), TICK_MILLISECONDS).unref();
    await this.publish(this.commits.failed).catch(() => undefined);
  }

  async leave(): Promise<void> {
    clearInterval(this.timer);
    await this.catchUp().catch(() => undefined);
    await Promise.all(Array.from(this.scopes.values(), async ({ journal }) => journal.written));
    this.connection.close();
  }

  /** Schedules a commit of the scope's changes. */
  schedule(replicated: ReplicatedScope): void {
    const isFirst = !this.changed.size;
    this.changed.add(replicated);
    if (isFirst && !this.outage) {
      setImmediate(() => {
        if (this.changed.size) this.inBackground(this.catchUp());
      });
    }
  }

  filesChanged(): void {
    this.files?.invalidate();
  }

  whenCurrent(): Promise<void> | undefined {
    const isCurrent = this.outage ?? performance.now() - this.syncedAt < LEASE_MILLISECONDS;
    return isCurrent ? undefined : this.catchUp().catch(() => undefined);
  }

  /**
   * Runs `work`, and resolves once all replicas have applied its changes. Throws a ProblemError.
   */
  async publishing<T>(replicated: ReplicatedScope, work: () => Promise<T>): Promise<T> {
    const { failed } = this.commits;
    try {
      return await work();
    } finally {
      this.changed.add(replicated);
      await this.publish(failed);
    }
  }

  private async publish(failedBefore: number): Promise<void> {
    const { commits } = this;
    await this.catchUp();
    if (commits.failed !== failedBefore) throw this.connection.failure;
    const { made } = commits;
    if (commits.acknowledged < made) await this.peers.ask({});
    commits.acknowledged = Math.max(commits.acknowledged, made);
  }

  private async answer({ errand: call }: Question): Promise<unknown> {
    if (!call) return this.catchUp().catch(() => undefined);
    const [namespace, name, input] = call;
    // A later release may ask for a call that this one lacks.
    const known = (await this.loadPeerCalls()).find((each) => each.name === name);
    const replicated = this.scopes.get(namespace);
    return replicated && known?.run(replicated.scope, input as never);
  }

  private async sync(): Promise<void> {
    const startedAt = performance.now();
    // A new connection commits nothing until it has applied what the others did meanwhile.
    const scopes = this.outage ? [] : [...this.changed];
    for (const replicated of scopes) this.changed.delete(replicated);
    const parts = await Promise.all(scopes.map((replicated) => replicated.collect()));
    const updates = new Updates();
    for (const { namespace, documents } of parts) {
      for (const key of documents.keys()) updates.of(namespace).keys.add(key);
    }
    const commit = this.documentCache.commitOf(parts);
    try {
      const synced = await this.syncBackend(commit);
      if (commit) this.commits.made++;
      // Getting all documents means that notices were missed, and some may have been about files.
      if (synced.documents) {
        for (const namespace of this.scopes.keys()) {
          updates.of(namespace).notices.push({ kind: 'missed' });
        }
      }
      this.documentCache.apply(synced, updates);
      this.peers.update(synced.members);
    } catch (error) {
      if (commit) this.commits.failed++;
      throw error;
    } finally {
      // After a failure, this undoes what could not be committed.
      for (const [namespace, { keys, notices }] of updates) {
        await this.scopeNamed(namespace)
          ?.apply(keys, notices)
          .catch((error: unknown) => this.report(error));
      }
    }
    this.syncedAt = startedAt;
  }

  private async syncBackend(commit: Commit | undefined): Promise<Synced> {
    const info = this.files?.digest ?? '';
    const sync = (toCommit?: Commit): Promise<Synced> =>
      this.connection.use((backend) => backend.sync(this.documentCache.position, info, toCommit));
    const synced = await sync(commit);
    if (!synced.isBehind) return synced;
    await sync(this.documentCache.restoration);
    this.main?.options.observer.problem(this.connection.lossProblem);
    return this.syncBackend(commit);
  }

  /**
   * Finds the scope of a namespace, and creates it here if it began on another replica. Returns
   * `undefined` for a mount that this replica lacks.
   */
  private scopeNamed(namespace: string): ReplicatedScope | undefined {
    const [name, scopeName] = namespace.split('/');
    if (
      scopeName !== undefined &&
      !this.scopes.has(namespace) &&
      this.documentCache.documentsOf(namespace).size
    ) {
      const mount = this.mounts?.all.find(({ place }) => mountName(place) === name);
      mount?.scopes.admit(decodeURIComponent(scopeName));
    }
    return this.scopes.get(namespace);
  }

  /** Drops a scope that has ended on another replica. */
  drop(scope: Scope): void {
    this.mounts?.holding(scope).scopes.drop(scope.scopeName ?? '');
  }

  /** Keeps a scope from expiring, because it is in use on another replica. */
  keep(scope: Scope): void {
    this.mounts?.holding(scope).scopes.admit(scope.scopeName ?? '');
  }

  private get main(): Scope | undefined {
    return this.mounts?.main.root;
  }

  private connectionChanged(): void {
    const { outage } = this;
    this.main?.board.set('backend', outage ? [outage] : []);
    if (outage) return this.peers.failPending(outage);
    for (const replicated of this.scopes.values()) this.inBackground(replicated.resume());
  }

  private tick(): void {
    if (this.outage) return;
    for (const replicated of this.scopes.values()) replicated.tick();
    const problems = this.files?.compare([...this.peers.members.values()]);
    this.main?.board.set('replicas', problems ?? []);
    const isDue =
      this.peers.isWaiting ||
      this.changed.size ||
      performance.now() - this.syncedAt > HEARTBEAT_MILLISECONDS;
    if (!isDue || this.isHeartbeatRunning) return;
    this.isHeartbeatRunning = true;
    this.inBackground(this.catchUp().finally(() => (this.isHeartbeatRunning = false)));
  }

  inBackground(work: Promise<unknown>): void {
    work.catch((error: unknown) => this.report(error));
  }

  /** Reports an error, except for an outage, which is on the problem board already. */
  report(error: unknown): void {
    for (const problem of problemsOf(error)) {
      if (problem.code !== 'unavailable') this.main?.options.observer.problem(problem);
    }
  }
}
