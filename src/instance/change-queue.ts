/** Runs one change at a time, so that a reload never comes between a write and its effect. */
export class ChangeQueue {
  private last: Promise<unknown> = Promise.resolve();
  private readonly listeners: (() => void)[] = [];

  /** The listener runs after each change, also after one that failed. */
  afterEach(listener: () => void): void {
    this.listeners.push(listener);
  }

  run<T>(change: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(change).finally(() => {
      for (const listener of this.listeners) listener();
    });
    this.last = result.catch(() => undefined);
    return result;
  }
}
