import { isUtf8 } from 'node:buffer';
import type { WebSocket } from 'ws';
import { keepingLimits } from '../../base/limits.js';
import { errnoOf, warningProblem, type Problem } from '../../base/problem.js';
import { bytesOf, NO_BODY } from '../../model/reply.js';
import {
  MAX_MESSAGE_BYTES,
  type Closing,
  type Message,
  type WholeMessage,
} from '../../model/stream.js';
import { messageNote } from '../../model/transcript.js';
import { MessageConnection, type LiveCall } from '../../server/streams/message-connection.js';

const NORMAL_CLOSURE = 1000;

/** Describes a protocol error. The socket has already sent the close code for that error. */
export function frameProblem(error: Error, sender: string): Problem {
  if (/_LENGTH$/.test(errnoOf(error) ?? '')) {
    const message = `${sender} sent a message of more than ${MAX_MESSAGE_BYTES / 2 ** 20} MiB, so its WebSocket is closed.`;
    return warningProblem('too-large', message, 'Send smaller messages.');
  }
  const message = `${sender} broke the protocol, so its WebSocket is closed (${error.message}).`;
  return warningProblem(
    'bad-message',
    message,
    'Send frames as RFC 6455 has them, and text in UTF-8.',
  );
}

/** An open WebSocket of a client. */
export abstract class WebSocketConnection extends MessageConnection {
  readonly protocol = 'webSocket';

  constructor(
    call: LiveCall,
    protected readonly socket: WebSocket,
  ) {
    super(call);
  }

  get subprotocol(): string | undefined {
    return this.socket.protocol || undefined;
  }

  /** Serves the WebSocket, and resolves once it has closed. */
  run(): Promise<void> {
    const { socket, exchange, lifetime } = this;
    socket.on('error', (error) => {
      exchange.problems = [frameProblem(error, `A client of ${exchange.request.path}`)];
      lifetime.end();
    });
    socket.on(
      'message',
      keepingLimits((data: Buffer, isBinary: boolean) => {
        this.traffic.received++;
        this.receive({ data, kind: isBinary ? 'binary' : 'text' });
      }),
    );
    const closed = new Promise<void>((resolve) =>
      socket.on('close', (code, reason) => {
        this.traffic.code = code;
        this.note({
          kind: 'closed',
          time: Date.now(),
          code,
          reason: reason.toString() || undefined,
        });
        resolve();
      }),
    );
    return this.listed(() => {
      this.call.begun(this.traffic);
      this.open();
      return closed;
    });
  }

  close({ code = NORMAL_CLOSURE, reason }: Closing): void {
    if (this.lifetime.isOver) return;
    this.lifetime.end();
    // A paused socket would never read the client's closing frame.
    this.socket.resume();
    this.socket.close(code, reason);
  }

  protected noteReceived({ data, kind }: WholeMessage, miss?: Problem): void {
    this.note(messageNote('received', data, kind === 'binary', miss));
  }

  protected async encode({ data = NO_BODY, kind }: Message): Promise<WholeMessage> {
    const bytes = await bytesOf(data);
    const isBinary = kind ? kind === 'binary' : bytes.includes(0) || !isUtf8(bytes);
    return { data: bytes, kind: isBinary ? 'binary' : 'text' };
  }

  protected transmit(bytes: Buffer, done: () => void, binary: boolean): void {
    this.socket.send(bytes, { binary }, done);
  }

  protected cutOff(): void {
    this.socket.terminate();
  }

  protected abstract open(): void;

  protected abstract receive(message: WholeMessage): void;
}
