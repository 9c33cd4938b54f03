// Two replicas that edited the same authored file at once would each undo the other's change.
import { setTimeout as sleep } from 'node:timers/promises';
import { NO_VALUE } from './backends/backend.js';
import type { Replica } from './replica.js';

const NAMESPACE = '!locks';
const FIELD = 'files';
const RETRY_MILLISECONDS = 5;

/**
 * A cluster-wide lock. It stores its holder's member id, so it is free once that member has left.
 */
export class FileLock {
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly replica: Pick<Replica, 'connection' | 'peers' | 'catchUp'>) {}

  /**
   * Runs `work` under the lock. The work sees all earlier commits, and its own changes are
   * committed before the lock is released. Throws a ProblemError.
   */
  holding<T>(work: () => Promise<T>): Promise<T> {
    const { connection, catchUp } = this.replica;
    const result = this.queue.then(async () => {
      const { member } = connection;
      await this.acquire(member);
      try {
        await catchUp();
        return await work();
      } finally {
        await catchUp();
        await this.swap(member, NO_VALUE);
      }
    });
    this.queue = result.catch(() => undefined);
    return result;
  }

  private async acquire(member: string): Promise<void> {
    const { peers, catchUp } = this.replica;
    let expected = NO_VALUE;
    for (;;) {
      const holder = await this.swap(expected, member);
      if (holder === null) return;
      await sleep(RETRY_MILLISECONDS);
      await catchUp();
      expected = peers.members.has(holder) ? NO_VALUE : holder;
    }
  }

  private swap(expected: string, value: string): Promise<string | null> {
    return this.replica.connection.use((backend) =>
      backend.swap(NAMESPACE, FIELD, expected, value),
    );
  }
}
