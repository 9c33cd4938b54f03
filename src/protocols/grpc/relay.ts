import type { Reply } from '../../model/reply.js';
import { framesOf } from './frames.js';
import type { CallWriter } from './writer.js';

/** Passes another server's reply on, message by message. Throws a ProblemError. */
export async function relayReply(
  { status, headers, body }: Reply,
  writer: CallWriter,
  note: (frame: Buffer) => void,
): Promise<void> {
  // A reply without a body has its gRPC status in its head. Any HTTP status but 200 means that the
  // other server does not speak gRPC.
  if (Buffer.isBuffer(body) || status !== 200) {
    return writer.end(
      headers.filter(([name]) => name !== 'content-length'),
      status,
    );
  }
  writer.begin(headers);
  for await (const frame of framesOf(body.open())) {
    note(frame);
    writer.writeQueue.write(frame);
    await writer.writeQueue.room();
    if (writer.lifetime.isOver) return;
  }
  writer.end(body.trailers?.() ?? []);
}
