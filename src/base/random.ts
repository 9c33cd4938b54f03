/** A fast generator (sfc32) whose choices repeat for the same seed. Not for secrets. */
export class Random {
  private a = 0;
  private b = 0;
  private c = 0;
  private counter = 0;

  constructor(private readonly seed?: string) {
    this.restart();
  }

  /** Resets the generator. With a seed, the same choices then repeat from the first. */
  restart(): void {
    const seed = this.seed ?? `${Math.random()} ${Math.random()}`;
    this.a = 0x9e3779b9;
    this.b = 0x243f6a88;
    this.c = 0xb7e15162;
    this.counter = 1;
    for (let index = 0; index < seed.length; index++) {
      this.a ^= seed.charCodeAt(index);
      this.word();
      this.word();
    }
    for (let round = 0; round < 16; round++) this.word();
  }

  /** A number from 0 up to, but not including, 1. */
  fraction(): number {
    return ((this.word() >>> 5) * 2 ** 26 + (this.word() >>> 6)) / 2 ** 53;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }

  /** A normally distributed number, with mean 0 and standard deviation 1. */
  gaussian(): number {
    return Math.sqrt(-2 * Math.log(1 - this.fraction())) * Math.cos(2 * Math.PI * this.fraction());
  }

  /**
   * A random text from `alphabet`, which must be ASCII. Stubs ask for tens of megabytes to test
   * uploads, so the text is made as bytes.
   */
  text(length: number, alphabet: string): string {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.ceil(length) || 0));
    for (let index = 0; index < bytes.length; index++) {
      bytes[index] = alphabet.charCodeAt(this.word() % alphabet.length);
    }
    return bytes.toString('latin1');
  }

  uuid(): string {
    const hex = (): string => this.word().toString(16).padStart(8, '0');
    return uuidFromHex(hex() + hex() + hex() + hex(), 4);
  }

  private word(): number {
    const sum = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + sum) | 0;
    return sum >>> 0;
  }
}

/** Lays out 32 hex digits as a UUID, with the version and variant bits set. */
export function uuidFromHex(hex: string, version: number): string {
  const variant = '89ab'.charAt(parseInt(hex.charAt(16), 16) % 4);
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${version}${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
