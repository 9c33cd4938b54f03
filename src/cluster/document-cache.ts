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
  notices: [namespace: string, notice: Notice][];
}

/** What a sync brought, by namespace: the keys that changed, and the other replicas' notices. */
export class Updates extends Map<string, { keys: Set<string>; notices: Notice[] }> {
  of(namespace: string): { keys: Set<string>; notices: Notice[] } {
    const update = this.get(namespace) ?? { keys: new Set<string>(), notices: [] };
    this.set(namespace, update);
    return update;
  }
}

function changesOf(namespace: string, documents: ReadonlyMap<string, string | null>): Change[] {
  return Array.from(documents, ([key, value]) => [fieldOf(namespace, key), value]);
}

export class DocumentCache {
  position: Position = { version: -1, token: '' };
  private readonly id = randomUUID();
  private readonly byNamespace = new Map<string, Map<string, string>>();

  documentsOf(namespace: string): ReadonlyMap<string, string> {
    return this.byNamespace.get(namespace) ?? new Map();
  }

  /**
   * Builds one commit from the changes of several scopes. Returns `undefined` if there are none.
   */
  commitOf(parts: readonly Outgoing[]): Commit | undefined {
    const changes = parts.flatMap(({ namespace, documents }) => changesOf(namespace, documents));
    const notices = parts.flatMap((part) =>
      part.notices.map((notice): [string, Notice] => [part.namespace, notice]),
    );
    const writes = parts.flatMap((part) => part.writes);
    return changes.length || notices.length ? this.commit(changes, notices, writes) : undefined;
  }

  /** The commit that gives all documents back to a backend that has lost them. */
  get restoration(): Commit {
    return { ...this.commit([], [], []), changes: this.all, restores: true };
  }

  apply({ position, entries, documents }: Synced, updates: Updates): void {
    if (documents) {
      for (const [field] of this.all) this.change([field, null], updates);
      for (const change of documents) this.change(change, updates);
    }
    for (const { by, changes, notices } of entries.map((entry) => JSON.parse(entry) as LogEntry)) {
      for (const change of changes) this.change(change, updates);
      if (by !== this.id) {
        for (const [namespace, notice] of notices) updates.of(namespace).notices.push(notice);
      }
    }
    this.position = position;
  }

  private get all(): Change[] {
    return [...this.byNamespace].flatMap(([namespace, documents]) =>
      changesOf(namespace, documents),
    );
  }

  private commit(changes: Change[], notices: LogEntry['notices'], writes: Write[]): Commit {
    const entry: LogEntry = { by: this.id, changes, notices };
    return { token: randomUUID(), entry: JSON.stringify(entry), changes, writes };
  }

  private change([field, value]: Change, updates: Updates): void {
    const blank = field.indexOf(' ');
    const namespace = field.slice(0, blank);
    const key = field.slice(blank + 1);
    const documents = this.byNamespace.get(namespace) ?? new Map<string, string>();
    if (value === null) documents.delete(key);
    else documents.set(key, value);
    if (documents.size) this.byNamespace.set(namespace, documents);
    else this.byNamespace.delete(namespace);
    updates.of(namespace).keys.add(key);
  }
}
