import { warningProblem } from '../base/problem.js';
import { causeOf, isWithin } from '../workspace/disk.js';
import { isScanned } from '../workspace/scan.js';
import { pollingInterval, watch } from '../workspace/watcher.js';
import type { Mount } from './mounts.js';

// A watcher's first scan is slow, and must not hold up the first requests. It finds what changed in
// the meantime.
const WATCH_AFTER_MILLISECONDS = 50;

type Watching = Promise<(() => Promise<void>) | void>;

const stop = async (watching: Watching | undefined): Promise<void> => (await watching)?.();

/** Reloads stub files as they change. The result stops that. */
export function followFiles(
  { folder, root }: Mount,
  polling: { interval: number | undefined } | undefined,
): () => Promise<void> {
  const { sources } = folder.options;
  const roots = sources.flatMap(({ scanRoots, grpcRoot }) => [...scanRoots, grpcRoot]);
  const bodyFolders = sources.map((source) => source.filesFolder);
  const isCovered = (path: string): boolean =>
    roots.some((each) => isScanned(each, path)) || bodyFolders.some((at) => isWithin(at, path));
  const onError = (error: unknown): void => {
    const message = `Changes to files may go unnoticed: ${causeOf(error)}.`;
    folder.board.set('watching', [
      warningProblem('cannot-watch', message, 'Start the server with --poll.'),
    ]);
  };
  const follow = (
    paths: string[],
    ignores: (path: string) => boolean,
    busyFolder?: string,
  ): Watching =>
    watch({
      paths,
      ignores,
      busyFolder,
      pollInterval: polling && (polling.interval ?? pollingInterval(folder.loader.fileCount)),
      async onChange(changed, mayWait) {
        root.replication?.filesChanged();
        const isDone = await folder.reload(changed, mayWait);
        followNeeded();
        return isDone;
      },
      onError,
    }).catch(onError);

  let main: Watching | undefined;
  let outside: Watching | undefined;
  let followed: string | undefined;
  let isStopped = false;
  /**
   * Watches the files that contracts name. They may lie outside the served folders, and the list of
   * them may differ after each change.
   */
  function followNeeded(): void {
    const paths = folder.neededPaths.filter((path) => !isCovered(path)).sort();
    if (isStopped || paths.join('\n') === (followed ?? '')) return;
    followed = paths.join('\n');
    const stopped = stop(outside);
    outside = paths.length
      ? stopped.then(() => follow(paths, (path) => !paths.includes(path)))
      : stopped;
  }

  const timer = setTimeout(() => {
    main = follow(
      [...roots.map(({ path }) => path), ...bodyFolders],
      (path) => !isCovered(path),
      folder.options.persist ? sources[0].runtimeFolder : undefined,
    );
    followNeeded();
  }, WATCH_AFTER_MILLISECONDS);
  return async () => {
    clearTimeout(timer);
    isStopped = true;
    await Promise.all([stop(main), stop(outside)]);
  };
}
