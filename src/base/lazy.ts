class NotLoaded extends Error {
  constructor(readonly load: () => Promise<void>) {
    super('a lazy module was used outside withLazyModules');
  }
}

let generation = 0;

/**
 * A module that is imported on first need. The getter is synchronous, so that compilers stay plain
 * functions; they run inside `withLazyModules`, which loads what they ask for and runs them again.
 */
export function lazyModule<T>(load: () => Promise<T>): () => T {
  let loaded: { module: T; generation: number } | undefined;
  return () => {
    if (loaded?.generation === generation) return loaded.module;
    throw new NotLoaded(async () => {
      loaded = { module: await load(), generation };
    });
  };
}

/**
 * Makes each lazy module count as not loaded, as in a new process. Tests that share a process would
 * otherwise miss a use outside `withLazyModules`. No server may be running.
 */
export function forgetLazyModules(): void {
  generation++;
}

/** `work` may be started more than once, so it must have no effects besides its result. */
export async function withLazyModules<T>(work: () => T): Promise<T> {
  for (;;) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof NotLoaded)) throw error;
      await error.load();
    }
  }
}

/** Only the work on the item that asked for a module is started again. */
export function eachWithLazyModules<T>(
  items: readonly T[],
  work: (item: T, index: number) => void,
): Promise<void> {
  let next = 0;
  return withLazyModules(() => {
    for (; next < items.length; next++) work(items[next] as T, next);
  });
}
