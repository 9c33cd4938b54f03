import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, normalize, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isWithin } from './disk.js';
import { scan } from './scan.js';

/**
 * How long a file that vanished, emptied or broke is given to turn out to be a save in progress.
 */
export const SETTLE_MILLISECONDS = 100;

/** Events that come within this time of the first are handled together. */
const BATCH_MILLISECONDS = 20;

/**
 * This many changes within one settling time point to a copy or a checkout, which may remove all
 * files before it writes any.
 */
const BULK_PATHS = 10;
const LONGEST_BULK_MILLISECONDS = 3000;

/** The path of the lock file that git holds while it changes the working tree around `path`. */
function gitLockAbove(path: string): string | undefined {
  const marker = join(path, '.git');
  if (!existsSync(marker)) return dirname(path) === path ? undefined : gitLockAbove(dirname(path));
  // In a linked working tree, .git is a file that names the real folder.
  const linked =
    statSync(marker).isFile() && /^gitdir: (.*)/.exec(readFileSync(marker, 'utf8'))?.[1];
  return resolve(path, linked || marker, 'index.lock');
}

/**
 * The interval grows with the number of files: polling 10,000 files every 100 ms would take a whole
 * core.
 */
export const pollingInterval = (files: number): number => 200 + files / 4;

export interface WatchOptions {
  paths: readonly string[];
  ignores: (path: string) => boolean;
  /**
   * A folder that mockctl writes to all the time. It is polled, since its events would cost more
   * than the writes.
   */
  busyFolder?: string | undefined;
  /** The milliseconds between polls. Missing to use the system's events. */
  pollInterval: number | undefined;
  /**
   * Handles changes at or below these paths. While `mayWait` is true it may answer false, to be
   * called again with the same paths once they have had time to settle.
   */
  onChange: (paths: readonly string[], mayWait: boolean) => Promise<boolean>;
  onError: (error: unknown) => void;
}

/**
 * Watches files, and gives the function that stops watching. It reports where something changed,
 * never what changed: the disk is the only truth, so a late or repeated event does no harm.
 */
export async function watch({
  paths,
  ignores,
  busyFolder,
  pollInterval,
  onChange,
  onError,
}: WatchOptions): Promise<() => Promise<void>> {
  const chokidar = await import('chokidar');
  const changed = new Set<string>();
  let isDraining = false;
  let isClosed = false;

  async function settle(): Promise<void> {
    const deadline = Date.now() + LONGEST_BULK_MILLISECONDS;
    const lock = gitLockAbove(paths[0] ?? '');
    for (let isBusy = true; isBusy && Date.now() < deadline;) {
      const before = changed.size;
      await sleep(SETTLE_MILLISECONDS, undefined, { ref: false });
      isBusy = changed.size - before >= BULK_PATHS || (!!lock && existsSync(lock));
    }
  }

  async function drain(): Promise<void> {
    for (let mayWait = true; changed.size;) {
      await (mayWait ? sleep(BATCH_MILLISECONDS, undefined, { ref: false }) : settle());
      if (isClosed) return;
      const batch = [...changed];
      changed.clear();
      mayWait = await onChange(batch, mayWait);
      if (!mayWait) for (const path of batch) changed.add(path);
    }
  }

  function markChanged(path: string): void {
    changed.add(path);
    if (isDraining) return;
    isDraining = true;
    drain()
      .catch(onError)
      .finally(() => {
        isDraining = false;
      });
  }

  const isIgnored = (path: string): boolean =>
    ignores(path) || (!!busyFolder && isWithin(busyFolder, path));

  async function poll(path: string): Promise<void> {
    for (let before; !isClosed;) {
      const { files } = scan({ path, isPlain: false });
      const now = [...files].join();
      if (now !== before) markChanged(path);
      before = now;
      await sleep(pollingInterval(files.size), undefined, { ref: false });
    }
  }

  if (busyFolder) poll(busyFolder).catch(onError);
  const watcher = chokidar.watch([...paths], {
    ignoreInitial: true,
    // The loader reports unreadable files itself, by name.
    ignorePermissionErrors: true,
    // chokidar uses forward slashes on Windows too.
    ignored: (path) => isIgnored(normalize(path)),
    // chokidar's atomic mode would hold back deletions and skip some names. Settling covers saves
    // by rename.
    atomic: false,
    ...(pollInterval && {
      backend: 'polling',
      pollingInterval: pollInterval,
      pollingBinaryInterval: pollInterval,
    }),
  });
  watcher.on('all', (_event, path) => markChanged(normalize(path)));
  // A scan can load a file that is gone again before chokidar has looked at it. Only a raw event
  // tells of that.
  watcher.on('raw', (_event, name, details) => {
    const path = resolve((details as { watchedPath?: string }).watchedPath ?? '', name ?? '');
    if (!isIgnored(path)) markChanged(path);
  });
  // What changed between the first load and now sent no event.
  watcher.on('ready', () => paths.forEach(markChanged));
  watcher.on('error', onError);
  return () => {
    isClosed = true;
    return watcher.close();
  };
}
