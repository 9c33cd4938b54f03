import { addAbortListener } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Client } from '../engine/answer/context.js';
import type { Entry, Journal } from '../engine/journal.js';
import type { Caller } from '../model/stub.js';
import { streamBody } from './read-request.js';
import { isGone, closeSignal, pause } from './wire.js';

/** The client of one HTTP request, as the steps that answer it see it. */
export class HttpClient implements Client {
  /** The request's body has been left on the socket, so that a proxy stub can stream it. */
  isBodyUnread = false;

  constructor(
    private readonly req: IncomingMessage,
    private readonly res: ServerResponse,
    private readonly journal: Journal,
  ) {}

  get isGone(): boolean {
    return isGone(this.res);
  }

  wait(milliseconds: number): Promise<void> {
    return pause(milliseconds, this.res);
  }

  asCaller(entry: Entry): Caller {
    const { exchange } = entry;
    const signal = closeSignal(this.res);
    if (!this.isBodyUnread) return { signal };
    exchange.cutBody = 'request';
    const upload = streamBody(this.req, exchange.request, this.journal.captureLimit, (isWhole) => {
      if (isWhole) exchange.cutBody = undefined;
      this.journal.weigh(entry);
    });
    addAbortListener(signal, () => upload.destroy());
    return { signal, upload };
  }
}
