import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Random } from '../../base/random.js';
import type { Fault } from '../../model/reply.js';
import { eachOf, type Message, type Script } from '../../model/stream.js';
import { breakConnection } from '../faults.js';
import type { Lifetime, WriteQueue } from './write-queue.js';

/**
 * A stream catches up on this many milliseconds of lateness. More would cause a burst after each
 * stall.
 */
const CATCH_UP = 25;

/** The time to read before a fault, since clients drop unread data when a connection fails. */
const READING_MILLISECONDS = 50;

export interface Recipient {
  lifetime: Lifetime;
  send(message: Message): Promise<void>;
  /** Called before each delay. */
  onWait?: () => void;
}

/** Sends the messages, each when it is due. Throws a ProblemError. */
export async function play(
  { messages, first = 0, end }: Script,
  recipient: Recipient,
): Promise<void> {
  const { lifetime } = recipient;
  // Delays are counted from the start, so that the lateness of timers does not add up.
  let due = performance.now();
  for (let start = first; ; start = 0) {
    for (const planned of eachOf(messages, start)) {
      if (planned.delay) {
        recipient.onWait?.();
        due += planned.delay;
        await lifetime.wait(due - performance.now());
      }
      if (lifetime.isOver) return;
      await recipient.send(await planned.read());
      due = Math.max(due, performance.now() - CATCH_UP);
    }
    if (end !== 'repeat' || !messages.length) return;
    // A script that repeats without delays would otherwise leave no time for other clients.
    await nextTurn();
  }
}

/** Breaks the connection once the client has what was sent. */
export async function endInFault(
  fault: Fault,
  request: IncomingMessage,
  { lifetime, writeQueue }: { lifetime: Lifetime; writeQueue: WriteQueue },
  random: Random,
): Promise<void> {
  await writeQueue.flushed();
  await lifetime.wait(READING_MILLISECONDS);
  if (lifetime.isOver) return;
  lifetime.end();
  breakConnection(request, fault, random, true);
}
