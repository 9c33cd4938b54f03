import type { Journal, JournalWatcher } from '../engine/journal.js';

/** Lets one watcher see the journals of all scopes of a folder, also of those that begin later. */
export class JournalWatchers {
  private readonly journals = new Set<Journal>();
  private readonly watchers = new Set<JournalWatcher>();

  addJournal(journal: Journal): void {
    this.journals.add(journal);
    for (const watcher of this.watchers) journal.watchers.add(watcher);
  }

  removeJournal(journal: Journal): void {
    this.journals.delete(journal);
  }

  /** Brings each journal up to date with the other replicas. Throws a ProblemError. */
  async pull(): Promise<void> {
    await Promise.all(Array.from(this.journals, (journal) => journal.pull()));
  }

  /** Starts to watch. The result stops it. */
  watch(watcher: JournalWatcher): () => void {
    this.watchers.add(watcher);
    for (const journal of this.journals) journal.watchers.add(watcher);
    return () => {
      this.watchers.delete(watcher);
      for (const journal of this.journals) journal.watchers.delete(watcher);
    };
  }
}
