import { problemsOf, ProblemError } from '../../base/problem.js';
import { bytesOf } from '../../model/reply.js';
import {
  faultOf,
  framed,
  isEndless,
  type Message,
  type Stream,
  type WholeMessage,
} from '../../model/stream.js';
import { isGone } from '../wire.js';
import { MessageConnection, type LiveCall } from './message-connection.js';
import { endInFault, play } from './play.js';

/** Server-sent events or chunks, after a head that has been sent. */
class HttpStream extends MessageConnection {
  readonly protocol: Stream['format'];

  constructor(
    call: LiveCall,
    private readonly stream: Stream,
  ) {
    super(call);
    this.protocol = stream.format;
  }

  /** Throws if a stream that has an end did not reach it. */
  async run(): Promise<void> {
    const { stream, lifetime } = this;
    const { req, res, mock } = this.call;
    if (isGone(res)) lifetime.end();
    res.on('close', () => lifetime.end());
    await this.listed(async () => {
      if (isEndless(stream)) this.call.begun(this.traffic);
      await play(stream, this).catch((error: unknown) =>
        Promise.reject(new ProblemError(...problemsOf(error))),
      );
      if (isEndless(stream)) return lifetime.until();
      if (lifetime.isOver && !res.writableEnded) throw new Error('the client has left');
      const fault = faultOf(stream);
      if (fault) await endInFault(fault, req, this, mock.engine.random);
      else this.close();
    });
  }

  /**
   * Sends a message. Outside server-sent events, a large file goes in pieces, and is not read
   * whole.
   */
  override async send(message: Message): Promise<void> {
    const { data } = message;
    if (this.protocol === 'sse' || !data || Buffer.isBuffer(data)) return super.send(message);
    for await (const piece of data.open() as AsyncIterable<Buffer>) {
      if (this.lifetime.isOver) return;
      await super.send({ ...message, data: piece });
    }
  }

  close(): void {
    if (!this.lifetime.isOver) this.call.res.end();
    this.lifetime.end();
  }

  protected async encode(message: Message): Promise<WholeMessage> {
    return {
      data: await bytesOf(await framed(message, this.protocol)),
      kind: message.kind === 'binary' ? 'binary' : 'text',
    };
  }

  protected transmit(bytes: Buffer, done: () => void): void {
    this.call.res.write(bytes, done);
  }

  protected cutOff(): void {
    this.call.res.destroy(new Error('the client does not read'));
  }
}

export const serveStream = (call: LiveCall, stream: Stream): Promise<void> =>
  new HttpStream(call, stream).run();
