// Carries a worker's calls to the cluster backend in its primary process.
import type { Worker } from 'node:cluster';
import type { ClusterBackend, BackendAddress } from './backend.js';
import type { MemoryBackend } from './memory-backend.js';

type Method = Exclude<keyof ClusterBackend, 'close'>;

type ToPrimary = { member?: string; call?: [id: number, method: Method, ...args: unknown[]] };
type ToWorker = { heard?: string; answer?: [id: number, result: unknown] };

/** A failed send is ignored, because a channel that has closed emits an event of its own. */
const ignore = (): void => undefined;

export const toWorker = (worker: Worker, message: object): void =>
  void worker.send(message, ignore);

export const toPrimary = (message: object): void =>
  void process.send?.(message, undefined, undefined, ignore);

export function serveBackend(backend: MemoryBackend, worker: Worker): void {
  let connection: ClusterBackend | undefined;
  const post = (message: ToWorker): void => toWorker(worker, message);
  worker.on('disconnect', () => connection?.close());
  worker.on('message', ({ member, call }: ToPrimary) => {
    if (member) connection = backend.connect(member, (heard) => post({ heard }));
    if (!call || !connection) return;
    const [id, method, ...args] = call;
    void (connection[method] as (...values: unknown[]) => Promise<unknown>)(...args).then(
      (result) => post({ answer: [id, result] }),
    );
  });
}

/** A worker ends with its primary, so this connection is never lost. */
export const PRIMARY: BackendAddress = {
  name: 'The primary process',
  sharesDisk: true,
  connect(member, events) {
    const waiting = new Map<number, (result: never) => void>();
    const post: (message: ToPrimary) => void = toPrimary;
    let count = 0;
    function onMessage({ heard, answer }: ToWorker): void {
      if (heard !== undefined) events.message(heard);
      if (!answer) return;
      const [id, result] = answer;
      waiting.get(id)?.(result as never);
      waiting.delete(id);
    }
    const remoteMethod =
      (method: Method) =>
      (...args: unknown[]): Promise<never> =>
        new Promise((resolve) => {
          count++;
          waiting.set(count, resolve);
          post({ call: [count, method, ...args] });
        });
    process.on('message', onMessage);
    post({ member });
    return Promise.resolve({
      sync: remoteMethod('sync'),
      claim: remoteMethod('claim'),
      read: remoteMethod('read'),
      swap: remoteMethod('swap'),
      append: remoteMethod('append'),
      readJournal: remoteMethod('readJournal'),
      send: remoteMethod('send'),
      close: () => void process.off('message', onMessage),
    });
  },
};
