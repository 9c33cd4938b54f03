import type { ServerResponse } from 'node:http';
import { GRPC_STATUSES, type GrpcStatus } from '../../model/grpc.js';
import { headerText, HOP_BY_HOP } from '../../model/headers.js';
import { replyHeader, type Header, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { Lifetime, WriteQueue } from '../../server/streams/write-queue.js';
import { http2Fields, http2StreamOf, isGone, writeHead } from '../../server/wire.js';
import { CODINGS, frameOf, isCoding, type Coding } from './frames.js';

/** Clients refuse metadata of more than 8 KiB. */
const MAX_REASON_BYTES = 4000;

const TRAILER_PREFIX = /^grpc-trailer-/i;
const NOT_METADATA =
  /^(content-(type|length|encoding)|grpc-(status(-name|-reason)?|message|encoding))$/i;
const TRAILING = /^grpc-(trailer-.|status-details-bin$|retry-pushback-ms$)/i;

function percentEncoded(reason: string): string {
  let encoded = '';
  for (const letter of reason.trim()) {
    if (encoded.length > MAX_REASON_BYTES) return `${encoded}...`;
    encoded += /[ -$&-~]/.test(letter)
      ? letter
      : Buffer.from(letter).toString('hex').toUpperCase().replace(/../g, '%$&');
  }
  return encoded;
}

/** Writes the reply of one gRPC call: its head, its messages and its trailers. */
export class CallWriter {
  readonly lifetime = new Lifetime();
  readonly writeQueue = new WriteQueue(
    this.lifetime,
    (bytes, done) => void this.res.write(bytes, done),
  );
  /** The call's status, set once the server has ended the call. */
  status: GrpcStatus['name'] | undefined;
  private head: Header[] | undefined = [];
  private trailers: Header[] = [];
  private coding: Coding | undefined;

  constructor(
    private readonly res: ServerResponse,
    request: MockRequest,
  ) {
    const coding = request.header('grpc-encoding');
    if (isCoding(coding)) this.coding = coding;
    if (isGone(res)) this.lifetime.end();
    res.on('close', () => this.lifetime.end());
  }

  /**
   * Takes a stub's headers as metadata. The head gets the headers of the first reply that sends a
   * message.
   */
  takeMetadata(reply: Reply): void {
    const metadata = reply.headers
      .filter(([name]) => !NOT_METADATA.test(name) && !HOP_BY_HOP.test(name))
      .map(([name, value]): Header => [name, headerText(value).replace(/[^ -~]/g, '?')]);
    this.trailers = metadata
      .filter(([name]) => TRAILING.test(name))
      .map(([name, value]) => [name.replace(TRAILER_PREFIX, ''), value]);
    this.trailers.push(...(reply.trailers ?? []).filter(([name]) => !NOT_METADATA.test(name)));
    if (!this.head) return;
    this.head = metadata.filter(([name]) => !TRAILING.test(name));
    const coding = replyHeader(reply, 'grpc-encoding');
    if (coding !== undefined) this.coding = isCoding(coding) ? coding : undefined;
  }

  /** Sends the head, if that has not been done. */
  begin(headers = this.headFields(), status = 200): void {
    if (!this.head || this.lifetime.isOver) return;
    this.head = undefined;
    writeHead(this.res, status, undefined, headers.flat());
  }

  send(payload: Buffer): Promise<void> {
    this.begin();
    this.writeQueue.write(frameOf(payload, this.coding));
    return this.writeQueue.room();
  }

  finish({ name, reason }: GrpcStatus): void {
    const fields: Header[] = [['grpc-status', String(GRPC_STATUSES.indexOf(name))]];
    if (reason) fields.push(['grpc-message', percentEncoded(reason)]);
    this.end([...(this.head ? this.headFields() : []), ...this.trailers, ...fields]);
  }

  /**
   * Ends the call with these fields. If nothing has been sent yet, they go into the head, which
   * clients need in order to retry.
   */
  end(fields: readonly Header[], httpStatus = 200): void {
    const { res, lifetime } = this;
    const stream = http2StreamOf(this.res);
    if (lifetime.isOver || !stream || stream.closed) return lifetime.end();
    lifetime.end();
    const grouped = http2Fields(fields);
    this.status = GRPC_STATUSES[Number(grouped['grpc-status'])] ?? 'UNKNOWN';
    // A client that has not finished sending would hold the stream open.
    const close = (): void => void setImmediate(() => stream.close());
    if (this.head) {
      stream.respond({ ...grouped, ':status': httpStatus }, { endStream: true });
      close();
    } else {
      res.addTrailers(grouped);
      stream.once('wantTrailers', close);
      res.end();
    }
    res.req.resume();
  }

  private headFields(): readonly Header[] {
    return [
      ['content-type', 'application/grpc'],
      ['grpc-accept-encoding', ['identity', ...Object.keys(CODINGS)].join()],
      ...(this.coding ? [['grpc-encoding', this.coding] as const] : []),
      ...(this.head ?? []),
    ];
  }
}
