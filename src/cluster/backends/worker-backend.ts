// Carries a worker's calls to the cluster backend in its primary process.
import type { Worker } from 'node:cluster';
import type { ClusterBackend, BackendAddress } from './backend.js';
import type { MemoryBackend } from './memory-backend.js';

type Act = Exclude<keyof ClusterBackend, 'close'>;

type ToPrimary = { member?: string; call?: [id: number, act: Act, ...given: unknown[]] };
type ToWorker = { heard?: string; answer?: [id: number, result: unknown] };

/** A failed send is ignored, because a channel that has closed emits an event of its own. */
const ignore = (): void => undefined;

export const toWorker = (worker: Worker, message: object): void =>
  void worker.send(message, ignore);

export const toPrimary = (message: object): void =>
  void process.send?.(message, undefined, undefined, ignore);

export function serveBackend(backend: MemoryBackend, worker: Worker): void {
  let own: ClusterBackend | undefined;
  const tell = (message: ToWorker): void => toWorker(worker, message);
  worker.on('disconnect', () => own?.close());
  worker.on('message', ({ member, call }: ToPrimary) => {
    if (member) own = backend.connect(member, (heard) => tell({ heard }));
    if (!call || !own) return;
    const [id, act, ...given] = call;
    void (own[act] as (...all: unknown[]) => Promise<unknown>)(...given).then((result) =>
      tell({ answer: [id, result] }),
    );
  });
}

/** A worker ends with its primary, so this connection is never lost. */
export const PRIMARY: BackendAddress = {
  name: 'The primary process',
  sharesDisk: true,
  connect(member, events) {
    const waiting = new Map<number, (result: never) => void>();
    const tell: (message: ToPrimary) => void = toPrimary;
    let count = 0;
    function hear({ heard, answer }: ToWorker): void {
      if (heard !== undefined) events.message(heard);
      if (!answer) return;
      waiting.get(answer[0])?.(answer[1] as never);
      waiting.delete(answer[0]);
    }
    const calling =
      (act: Act) =>
      (...given: unknown[]): Promise<never> =>
        new Promise((resolve) => {
          waiting.set(++count, resolve);
          tell({ call: [count, act, ...given] });
        });
    process.on('message', hear);
    tell({ member });
    return Promise.resolve({
      sync: calling('sync'),
      claim: calling('claim'),
      read: calling('read'),
      swap: calling('swap'),
      append: calling('append'),
      readJournal: calling('readJournal'),
      send: calling('send'),
      close: () => void process.off('message', hear),
    });
  },
};
