import type { WebSocket } from 'ws';
import { problemsOf, type Problem } from '../../base/problem.js';
import {
  faultOf,
  MAX_MESSAGE_BYTES,
  type Conversation,
  type Message,
  type Reaction,
  type WholeMessage,
} from '../../model/stream.js';
import type { Stub } from '../../model/stub.js';
import type { LiveCall } from '../../server/streams/message-connection.js';
import { endInFault, play } from '../../server/streams/play.js';
import { WebSocketConnection } from './connection.js';

/**
 * The bytes that a message counts for, on top of its own, while it waits for its replies. So a
 * thousand small messages fill the queue.
 */
const OVERHEAD_BYTES = 16 * 1024;

const INTERNAL_ERROR = 1011;

/** A WebSocket that a stub answers. */
export class StubbedWebSocket extends WebSocketConnection {
  private stub: Stub | undefined = this.exchange.stub;
  /** Resolves when the messages so far have their replies, or wait out a delay. */
  private queue = Promise.resolve();
  private queuedBytes = 0;
  private lastMiss: string | undefined;

  constructor(
    call: LiveCall,
    socket: WebSocket,
    private conversation: Conversation,
  ) {
    super(call, socket);
  }

  protected open(): void {
    const { opening, closing = {} } = this.conversation;
    const { req, mock } = this.call;
    void this.enqueue(async (onWait) => {
      if (opening.end === 'repeat') onWait();
      await play(opening, {
        lifetime: this.lifetime,
        send: (message) => this.send(message),
        onWait,
      });
      onWait();
      const fault = faultOf(opening);
      if (fault) await endInFault(fault, req, this, mock.engine.random);
      else if (opening.end === 'close') this.close(closing);
    });
  }

  protected receive(message: WholeMessage): void {
    const weight = message.data.length + OVERHEAD_BYTES;
    this.queuedBytes += weight;
    if (this.queuedBytes > MAX_MESSAGE_BYTES && !this.lifetime.isOver) {
      this.socket.pause();
    }
    const handled = this.enqueue(async (onWait) => {
      await this.followReload();
      const outcome = this.conversation.react(message);
      const isMiss = outcome && 'severity' in outcome;
      const miss = isMiss ? outcome : undefined;
      const reaction = isMiss ? undefined : outcome;
      this.noteReceived(message, miss);
      if (miss) this.warn(miss);
      if (reaction) await this.react(reaction, onWait);
    });
    void handled.then(() => {
      this.queuedBytes -= weight;
      if (this.queuedBytes <= MAX_MESSAGE_BYTES && this.socket.isPaused) this.socket.resume();
    });
  }

  /**
   * Queues work, so that replies keep the order of their messages. Work that is about to wait calls
   * `onWait`, so that a delayed reply holds up no other.
   */
  private enqueue(work: (onWait: () => void) => Promise<void>): Promise<void> {
    const before = this.queue;
    let release = (): void => undefined;
    this.queue = new Promise((resolve) => (release = resolve));
    return before
      .then(() => work(release))
      .catch((error: unknown) => {
        this.exchange.problems = problemsOf(error);
        this.close({
          code: INTERNAL_ERROR,
          reason: "The stub cannot answer. The server's log says why.",
        });
      })
      .finally(release);
  }

  private async react({ toSender, toAll, closing }: Reaction, onWait: () => void): Promise<void> {
    const { lifetime } = this;
    await play(
      { messages: toSender, end: 'close' },
      { lifetime, onWait, send: (message) => this.send(message) },
    );
    // The other clients get a message even if its sender has left just after sending it.
    for (const planned of toAll) {
      if (planned.delay) {
        onWait();
        await lifetime.wait(planned.delay);
        if (lifetime.isOver) return;
      }
      await this.broadcast(await planned.read());
    }
    if (closing) this.close(closing);
  }

  private async broadcast(message: Message): Promise<void> {
    const { path } = this.exchange.request;
    const whole = await this.encode(message);
    this.call.mock.pushElsewhere(path, whole);
    const peers = [...this.call.mock.engine.connections].filter(
      ({ protocol, exchange }) => protocol === this.protocol && exchange.request.path === path,
    );
    await Promise.all(peers.map((peer) => (peer === this ? this.send(whole) : peer.push(whole))));
  }

  /**
   * Switches to the rules of the stub's new version, so that an edit applies to open connections.
   */
  private async followReload(): Promise<void> {
    const { mock } = this.call;
    const { request } = this.exchange;
    const stub = this.stub && mock.findStub(this.stub.id);
    if (!stub || stub === this.stub) return;
    this.stub = stub;
    const [{ responder }, ...others] = stub.answers;
    if (others.length || (responder.relays ?? responder.channel)) return;
    if (!stub.matchers.every((matcher) => matcher.matches(request))) return;
    const { socket } = await responder.respond(request, mock.engine.random);
    if (socket && 'react' in socket) this.conversation = socket;
  }

  /** Reports a miss unless it repeats the last one: an unmatched heartbeat would fill the log. */
  private warn(miss: Problem): void {
    if (miss.message !== this.lastMiss) this.call.observer.problem(miss);
    this.lastMiss = miss.message;
  }
}
