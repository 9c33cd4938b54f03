/**
 * Returns a function that runs `work`, one run at a time. Each caller gets a run that starts after
 * its call, and callers that wait together get the same run.
 */
export function coalesced<T>(
  work: () => Promise<T>,
  before?: () => Promise<void>,
): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve();
  let next: Promise<T> | undefined;
  return () => {
    if (next) return next;
    const run = running.then(before).then(() => {
      next = undefined;
      return work();
    });
    running = run.catch(() => undefined);
    next = run;
    return run;
  };
}
