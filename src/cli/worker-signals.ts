// What the primary and its workers say to each other, apart from the calls to the hub.
import type { Worker } from 'node:cluster';
import type { Reading } from '../control/reading.js';
import type { ServerOptions } from '../start-server.js';

export interface Briefing {
  /** It prints what all workers would say alike. */
  isSpeaker: boolean;
  /** It says that the server has started, and so starts last. */
  announces: boolean;
  identity: NonNullable<ServerOptions['https']>['identity'];
}

/** The numbers pair a question with its answer. */
export interface Signal {
  asks?: 'briefing' | 'shutdown';
  isReady?: boolean;
  briefing?: Briefing;
  stops?: boolean;
  wantsReading?: number;
  readingFor?: number;
  reading?: Reading;
  wantsTotal?: number;
  totalFor?: number;
  total?: Reading | undefined;
}

/** A channel that has closed is noticed by its own event. */
const ignore = (): void => undefined;

export const tell = (worker: Worker, signal: Signal): void => void worker.send(signal, ignore);

/** To the primary. */
export const say = (signal: Signal): void => void process.send?.(signal, undefined, undefined, ignore);

export function heard<Name extends keyof Signal>(
  from: Worker | NodeJS.Process,
  name: Name,
  value?: Signal[Name],
): Promise<Signal> {
  return new Promise((resolve) => {
    from.on('message', function hear(signal: Signal) {
      if (signal[name] === undefined || (value !== undefined && signal[name] !== value)) return;
      from.off('message', hear);
      resolve(signal);
    });
  });
}
