import { EXCERPT_BYTES } from '../base/capture.js';
import type { Problem } from '../base/problem.js';
import type { Closing } from './stream.js';

export interface MessageNote {
  kind: 'sent' | 'received';
  /** Milliseconds since 1970. */
  time: number;
  /**
   * The first bytes of the message, one in each character. A small Buffer would take several times
   * the memory, and would keep a larger Buffer alive.
   */
  latin1: string;
  size: number;
  isBinary: boolean;
  /** Why no rule matched the message. */
  miss?: Problem | undefined;
}

export type Note = MessageNote | ({ kind: 'closed'; time: number } & Closing);

const KEPT_NOTES = 1000;
const KEPT_BYTES = 4 * 1024 * 1024;
/** Roughly how much memory the objects of a note take. */
const NOTE_BYTES = 200;
const MISS_BYTES = 1000;

export function messageNote(
  kind: MessageNote['kind'],
  bytes: Buffer,
  isBinary = false,
  miss?: Problem,
): MessageNote {
  return {
    kind,
    time: Date.now(),
    latin1: bytes.toString('latin1', 0, EXCERPT_BYTES),
    size: bytes.length,
    isBinary,
    miss,
  };
}

function weightOf(note: Note): number {
  return (
    NOTE_BYTES + (note.kind === 'closed' ? 0 : note.latin1.length + (note.miss ? MISS_BYTES : 0))
  );
}

/** The latest messages of one exchange. */
export class Transcript {
  notes: Note[] = [];
  dropped = 0;
  /** Roughly how many bytes the notes hold. */
  weight = 0;

  add(note: Note): void {
    this.notes.push(note);
    this.weight += weightOf(note);
    while (this.notes.length > KEPT_NOTES || this.weight > KEPT_BYTES) {
      this.weight -= weightOf(this.notes.shift() ?? note);
      this.dropped++;
    }
  }

  clear(): void {
    this.dropped += this.notes.length;
    this.notes = [];
    this.weight = 0;
  }
}
