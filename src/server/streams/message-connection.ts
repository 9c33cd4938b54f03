import type { IncomingMessage, ServerResponse } from 'node:http';
import { warningProblem } from '../../base/problem.js';
import type { Entry } from '../../engine/journal.js';
import type { Mock } from '../../engine/mock.js';
import type { Exchange, Observer, Traffic } from '../../model/events.js';
import type { Reply } from '../../model/reply.js';
import {
  MAX_MESSAGE_BYTES,
  type Closing,
  type Connection,
  type Message,
  type WholeMessage,
} from '../../model/stream.js';
import { messageNote, type Note } from '../../model/transcript.js';
import { Lifetime, WriteQueue } from './write-queue.js';

/** A request whose reply consists of messages. */
export interface LiveCall {
  req: IncomingMessage;
  res: ServerResponse;
  reply: Reply;
  entry: Entry;
  mock: Mock;
  observer: Observer;
  /** To be called once a reply without an end has begun. The counts go on changing. */
  begun(traffic: Traffic): void;
}

/** What an open WebSocket and an open stream have in common. */
export abstract class MessageConnection implements Connection {
  abstract readonly protocol: Connection['protocol'];
  readonly lifetime = new Lifetime();
  readonly writeQueue = new WriteQueue(this.lifetime, (bytes, done, isBinary) =>
    this.transmit(bytes, done, isBinary),
  );
  readonly traffic: Traffic = { sent: 0, received: 0 };

  constructor(protected readonly call: LiveCall) {}

  get exchange(): Exchange {
    return this.call.entry.exchange;
  }

  /** Sends a message, and waits if the client is slow to read. */
  async send(message: Message): Promise<void> {
    this.put(await this.encode(message));
    await this.writeQueue.room();
  }

  /** Sends a message without waiting. A client that is too far behind is cut off instead. */
  async push(message: Message): Promise<void> {
    if (this.writeQueue.backlog <= MAX_MESSAGE_BYTES) return this.put(await this.encode(message));
    if (this.lifetime.isOver) return;
    const text = `A client of ${this.exchange.request.path} is cut off, because it has not read ${MAX_MESSAGE_BYTES / 2 ** 20} MiB of messages.`;
    this.exchange.problems = [warningProblem('slow-client', text, 'Let it read, or send less.')];
    this.lifetime.end();
    this.cutOff();
  }

  abstract close(closing: Closing): void;

  protected put({ data, kind }: WholeMessage): void {
    if (this.lifetime.isOver) return;
    this.traffic.sent++;
    this.note(messageNote('sent', data, kind === 'binary'));
    this.writeQueue.write(data, kind === 'binary');
  }

  protected note(note: Note): void {
    this.call.mock.engine.journal.note(this.call.entry, note);
  }

  /** Lists the connection for the control routes while `work` lasts. */
  protected async listed(work: () => Promise<void>): Promise<void> {
    const { connections } = this.call.mock.engine;
    connections.add(this);
    void this.lifetime.until().then(() => connections.delete(this));
    try {
      await work();
    } finally {
      this.lifetime.end();
    }
  }

  protected abstract encode(message: Message): Promise<WholeMessage>;

  protected abstract transmit(bytes: Buffer, done: () => void, isBinary: boolean): void;

  protected abstract cutOff(): void;
}
