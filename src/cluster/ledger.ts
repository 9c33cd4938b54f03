// A replica's copy of the backend's documents, kept current by the entries of the commit log.
import { randomUUID } from 'node:crypto';
import {
  fieldOf,
  type Change,
  type Commit,
  type Position,
  type Synced,
  type Write,
} from './backends/backend.js';
import type { Notice, Outgoing } from './replicated-scope.js';

interface LogEntry {
  by: string;
  changes: readonly Change[];
  notices: [space: string, notice: Notice][];
}

/** What a sync brought, by namespace: the keys that changed, and the other replicas' notices. */
export class News extends Map<string, { keys: Set<string>; notices: Notice[] }> {
  of(space: string): { keys: Set<string>; notices: Notice[] } {
    const own = this.get(space) ?? { keys: new Set<string>(), notices: [] };
    this.set(space, own);
    return own;
  }
}

function changesOf(space: string, documents: ReadonlyMap<string, string | null>): Change[] {
  return Array.from(documents, ([key, value]) => [fieldOf(space, key), value]);
}

export class Ledger {
  position: Position = { version: -1, token: '' };
  private readonly id = randomUUID();
  private readonly bySpace = new Map<string, Map<string, string>>();

  documentsOf(space: string): ReadonlyMap<string, string> {
    return this.bySpace.get(space) ?? new Map();
  }

  /**
   * Builds one commit from the changes of several scopes. Returns `undefined` if there are none.
   */
  commitOf(parts: readonly Outgoing[]): Commit | undefined {
    const changes = parts.flatMap(({ space, documents }) => changesOf(space, documents));
    const notices = parts.flatMap(({ space, notices: own }) =>
      own.map((notice): [string, Notice] => [space, notice]),
    );
    const writes = parts.flatMap((part) => part.writes);
    return changes.length || notices.length ? this.commit(changes, notices, writes) : undefined;
  }

  /** The commit that gives all documents back to a backend that has lost them. */
  get restoration(): Commit {
    return { ...this.commit([], [], []), changes: this.all, restores: true };
  }

  take({ position, entries, documents }: Synced, news: News): void {
    if (documents) {
      for (const [field] of this.all) this.change([field, null], news);
      for (const change of documents) this.change(change, news);
    }
    for (const { by, changes, notices } of entries.map((entry) => JSON.parse(entry) as LogEntry)) {
      for (const change of changes) this.change(change, news);
      if (by !== this.id) {
        for (const [space, notice] of notices) news.of(space).notices.push(notice);
      }
    }
    this.position = position;
  }

  private get all(): Change[] {
    return [...this.bySpace].flatMap(([space, documents]) => changesOf(space, documents));
  }

  private commit(changes: Change[], notices: LogEntry['notices'], writes: Write[]): Commit {
    const entry: LogEntry = { by: this.id, changes, notices };
    return { token: randomUUID(), entry: JSON.stringify(entry), changes, writes };
  }

  private change([field, value]: Change, news: News): void {
    const blank = field.indexOf(' ');
    const space = field.slice(0, blank);
    const key = field.slice(blank + 1);
    const own = this.bySpace.get(space) ?? new Map<string, string>();
    if (value === null) own.delete(key);
    else own.set(key, value);
    if (own.size) this.bySpace.set(space, own);
    else this.bySpace.delete(space);
    news.of(space).keys.add(key);
  }
}
