/** How many bytes are kept of a body that is past the limit. */
export const EXCERPT_BYTES = 64 * 1024;

/** A copy of a body that streams past, as long as it is small enough to hold. */
export class Capture {
  /** The number of bytes that have passed, whether or not they were kept. */
  size = 0;
  private chunks: Buffer[] = [];

  constructor(private readonly limit: number) {}

  get isCut(): boolean {
    return this.size > this.limit;
  }

  get bytes(): Buffer {
    return Buffer.concat(this.chunks);
  }

  add(chunk: Buffer): void {
    const wasCut = this.isCut;
    this.size += chunk.length;
    if (wasCut) return;
    this.chunks.push(chunk);
    if (this.isCut) this.chunks = [Buffer.concat(this.chunks, Math.min(this.limit, EXCERPT_BYTES))];
  }
}
