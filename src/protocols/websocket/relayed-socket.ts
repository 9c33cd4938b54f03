import type { WebSocket } from 'ws';
import type { Closing, WholeMessage } from '../../model/stream.js';
import type { LiveCall } from '../../server/streams/message-connection.js';
import { WriteQueue } from '../../server/streams/write-queue.js';
import { frameProblem, WebSocketConnection } from './connection.js';

const NO_CODE = 1005;
const NO_CLOSE_FRAME = 1006;

/** Closes `socket` as its counterpart was closed. */
function closeAlike(socket: WebSocket, code: number, reason: Buffer): void {
  socket.resume();
  if (code === NO_CLOSE_FRAME) socket.terminate();
  else if (code === NO_CODE) socket.close();
  else socket.close(code, reason);
}

function holdWhileFull(source: WebSocket, writeQueue: WriteQueue): void {
  if (!writeQueue.isFull || source.isPaused) return;
  source.pause();
  void writeQueue.flushed().then(() => source.resume());
}

/** A WebSocket whose messages go to another server, and back. */
export class RelayedWebSocket extends WebSocketConnection {
  private readonly toTarget = new WriteQueue(this.lifetime, (bytes, done, binary) =>
    this.target.send(bytes, { binary }, done),
  );

  constructor(
    call: LiveCall,
    socket: WebSocket,
    private readonly target: WebSocket,
  ) {
    super(call, socket);
  }

  override close(closing: Closing): void {
    super.close(closing);
    this.target.close(closing.code, closing.reason);
  }

  protected open(): void {
    const { socket, target, exchange } = this;
    socket.on(
      'close',
      (code, reason) => void this.toTarget.flushed().then(() => closeAlike(target, code, reason)),
    );
    target.on(
      'close',
      (code, reason) => void this.writeQueue.flushed().then(() => closeAlike(socket, code, reason)),
    );
    target.on('error', (error) => {
      exchange.problems = [frameProblem(error, `The target of ${exchange.request.path}`)];
    });
    target.on('message', (data: Buffer, isBinary) => {
      this.put({ data, kind: isBinary ? 'binary' : 'text' });
      holdWhileFull(target, this.writeQueue);
    });
    if (target.readyState === target.CLOSED) socket.terminate();
    target.resume();
  }

  protected receive(message: WholeMessage): void {
    this.noteReceived(message);
    this.toTarget.write(message.data, message.kind === 'binary');
    holdWhileFull(this.socket, this.toTarget);
  }
}
