import { normalize, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long a file that vanished, emptied or broke is given to turn out to be a save in progress. */
export const SETTLE_MILLISECONDS = 100;

/** Events that come within this time of the first are handled together. */
const BATCH_MILLISECONDS = 20;

export interface WatchOptions {
  paths: readonly string[];
  ignores: (path: string) => boolean;
  /** In milliseconds. Missing to use the system's events. */
  pollInterval: number | undefined;
  /**
   * Handles changes at or below these paths. While `mayWait` is true it may answer false, to be called again with the
   * same paths once they have had time to settle.
   */
  onChange: (paths: readonly string[], mayWait: boolean) => Promise<boolean>;
  onError: (error: unknown) => void;
}

/** Says where something changed, never what: the disk is the only truth, so a late or repeated event does no harm. */
export async function watch({
  paths,
  ignores,
  pollInterval,
  onChange,
  onError,
}: WatchOptions): Promise<() => Promise<void>> {
  const chokidar = await import('chokidar');
  const changed = new Set<string>();
  let isDraining = false;
  let isClosed = false;

  async function drain(): Promise<void> {
    for (let mayWait = true; changed.size;) {
      await sleep(mayWait ? BATCH_MILLISECONDS : SETTLE_MILLISECONDS, undefined, { ref: false });
      if (isClosed) return;
      const batch = [...changed];
      changed.clear();
      mayWait = await onChange(batch, mayWait);
      if (!mayWait) for (const path of batch) changed.add(path);
    }
  }

  function note(path: string): void {
    changed.add(path);
    if (isDraining) return;
    isDraining = true;
    drain()
      .catch(onError)
      .finally(() => (isDraining = false));
  }

  const watcher = chokidar.watch([...paths], {
    ignoreInitial: true,
    // The loader reports these, by name.
    ignorePermissionErrors: true,
    // chokidar uses forward slashes on Windows too.
    ignored: (path) => ignores(normalize(path)),
    // It would hold back deletions and pass over some names. Saves by rename are covered by settling.
    atomic: false,
    ...(pollInterval && { backend: 'polling', pollingInterval: pollInterval, pollingBinaryInterval: pollInterval }),
  });
  watcher.on('all', (_event, path) => note(normalize(path)));
  // A scan can load a file that is gone again before chokidar has looked at it. Only a raw event tells of that.
  watcher.on('raw', (_event, name, details) => {
    const path = resolve((details as { watchedPath?: string }).watchedPath ?? '', name ?? '');
    if (!ignores(path)) note(path);
  });
  // What changed between the first load and now sent no event.
  watcher.on('ready', () => paths.forEach(note));
  watcher.on('error', onError);
  return () => {
    isClosed = true;
    return watcher.close();
  };
}
