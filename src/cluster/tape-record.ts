// What only a recording needs of an exchange, as JSON: its tape, and its reply before any patch.
import type { Exchange, Piece } from '../model/events.js';
import { replyHeader } from '../model/reply.js';
import { KEPT_BYTES, replyFrom, replyRecord, type ReplyRecord } from './exchange-record.js';

export interface TapeRecord {
  /** The bytes are in base64. */
  tape: (Omit<Piece, 'bytes'> & { bytes: string })[] | undefined;
  unpatched: ReplyRecord | undefined;
}

/** `replyBytes` is the journal's limit for one reply. */
function tapeToShare({ request, reply, tape }: Exchange, replyBytes: number): Piece[] | undefined {
  // A reply of a known length is no stream, and its tape would only repeat its body.
  if (!request.isGrpc && replyHeader(reply, 'content-length') !== undefined) return undefined;
  const size = tape?.reduce((sum, { bytes }) => sum + bytes.length, 0) ?? 0;
  return size <= Math.min(replyBytes, KEPT_BYTES) ? tape : undefined;
}

/** `undefined` if the exchange has neither. */
export function tapeRecord(exchange: Exchange, replyBytes: number): TapeRecord | undefined {
  const { unpatched } = exchange;
  const tape = tapeToShare(exchange, replyBytes);
  if (!tape && !unpatched) return undefined;
  return {
    tape: tape?.map((piece) => ({ ...piece, bytes: piece.bytes.toString('base64') })),
    unpatched: unpatched && replyRecord(unpatched, unpatched.body.length),
  };
}

export function tapeFrom(record: TapeRecord | undefined): Pick<Exchange, 'tape' | 'unpatched'> {
  return {
    tape: record?.tape?.map((piece) => ({ ...piece, bytes: Buffer.from(piece.bytes, 'base64') })),
    unpatched: record?.unpatched && replyFrom(record.unpatched),
  };
}
