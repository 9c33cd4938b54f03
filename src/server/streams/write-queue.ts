// The two things that every stream needs: waits that end with the client, and writes that heed a
// slow one.
import { LONGEST_TIMER } from '../../model/delay.js';

/** The time for which a client stays connected. */
export class Lifetime {
  isOver = false;
  private readonly waiters = new Set<() => void>();

  end(): void {
    this.isOver = true;
    for (const wake of this.waiters) wake();
  }

  /**
   * Resolves when the lifetime ends, or earlier if `start` calls `wake`. `start` may return a
   * function that cleans up.
   */
  until(start?: (wake: () => void) => (() => void) | undefined): Promise<void> {
    return new Promise((resolve) => {
      if (this.isOver) return resolve();
      const wake = (): void => {
        this.waiters.delete(wake);
        undo?.();
        resolve();
      };
      const undo = start?.(wake);
      this.waiters.add(wake);
    });
  }

  wait(milliseconds: number): Promise<void> {
    return this.until((wake) => {
      const timer = setTimeout(wake, Math.min(Math.max(0, Math.ceil(milliseconds)), LONGEST_TIMER));
      return () => clearTimeout(timer);
    });
  }
}

const FULL_BYTES = 64 * 1024;
/**
 * The bytes that each write counts for on top of its own, so that empty messages fill the queue
 * too.
 */
const WRITE_BYTES = 200;

/** Counts what was written to a connection and has not left yet. */
export class WriteQueue {
  backlog = 0;
  private readonly waiters = new Set<() => void>();

  constructor(
    private readonly lifetime: Lifetime,
    private readonly transmit: (bytes: Buffer, done: () => void, isBinary: boolean) => void,
  ) {}

  get isFull(): boolean {
    return this.backlog > FULL_BYTES;
  }

  write(bytes: Buffer, isBinary = false): void {
    if (this.lifetime.isOver) return;
    const weight = bytes.length + WRITE_BYTES;
    this.backlog += weight;
    const done = (): void => {
      this.backlog -= weight;
      if (this.backlog) return;
      for (const wake of this.waiters) wake();
    };
    this.transmit(bytes, done, isBinary);
  }

  async flushed(): Promise<void> {
    if (!this.backlog) return;
    await this.lifetime.until((wake) => {
      this.waiters.add(wake);
      return () => this.waiters.delete(wake);
    });
  }

  /** Resolves when there is room for more. */
  async room(): Promise<void> {
    if (this.isFull) await this.flushed();
  }
}
