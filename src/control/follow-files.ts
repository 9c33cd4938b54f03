import { warningProblem } from '../model/problem.js';
import { causeOf, isWithin } from '../workspace/disk.js';
import { isScanned } from '../workspace/scan.js';
import { watch } from '../workspace/watcher.js';
import type { Operations } from './operations.js';

// A watcher's first scan is slow, and must not hold up the first requests. It finds what changed in the meantime.
const WATCH_AFTER_MILLISECONDS = 50;

/** Reloads stub files as they change. Gives the function that stops it. */
export function followFiles(
  operations: Operations,
  polling: { interval: number | undefined } | undefined,
): () => Promise<void> {
  const { sources } = operations.options;
  const roots = sources.flatMap(({ scanRoots, grpcRoot }) => [...scanRoots, grpcRoot]);
  const bodyFolders = sources.map((source) => source.filesFolder);
  const onError = (error: unknown): void => {
    const message = `Changes to files may go unnoticed: ${causeOf(error)}.`;
    operations.board.set('watching', [warningProblem('cannot-watch', message, 'Start the server with --poll.')]);
  };
  let stopping: Promise<(() => Promise<void>) | void> | undefined;
  const timer = setTimeout(() => {
    stopping = watch({
      paths: [...roots.map(({ path }) => path), ...bodyFolders],
      ignores: (path) => !roots.some((root) => isScanned(root, path)) && !bodyFolders.some((at) => isWithin(at, path)),
      // Polling 10,000 files every 100 ms would take a whole core.
      pollInterval: polling && (polling.interval ?? 200 + operations.loader.fileCount / 4),
      onChange: (paths, mayWait) => operations.reload(paths, mayWait),
      onError,
    }).catch(onError);
  }, WATCH_AFTER_MILLISECONDS);
  return async () => {
    clearTimeout(timer);
    const stop = await stopping;
    await stop?.();
  };
}
