import type { Writable } from 'node:stream';
import { styleText } from 'node:util';
import { printJson } from '../../base/json-print.js';
import { printable } from '../../base/text.js';

export type Style = 'red' | 'yellow' | 'green' | 'cyan' | 'dim' | 'bold';

export type OutputStream = Writable & { isTTY?: boolean };

/** Standard output or error. The lines of one turn of the event loop leave in one write. */
export class Output {
  private pending = '';
  private readonly hasColour: boolean;

  constructor(
    private readonly stream: OutputStream,
    env: NodeJS.ProcessEnv,
  ) {
    this.hasColour = this.isTerminal && !env.NO_COLOR && env.TERM !== 'dumb';
    // A reader that goes away, as `head` does, must not end the server.
    stream.on('error', () => undefined);
  }

  get isTerminal(): boolean {
    return this.stream.isTTY ?? false;
  }

  paint(style: Style, text: string): string {
    return this.hasColour ? styleText(style, text, { validateStream: false }) : text;
  }

  line(text: string): void {
    if (!this.pending) setImmediate(() => this.flush());
    this.pending += `${text}\n`;
  }

  /** Writes at once, and adds no line end. */
  write(text: string): void {
    this.flush();
    this.stream.write(text);
  }

  /** Shows a line of progress. On a terminal, it replaces the previous one. */
  progress(text: string): void {
    if (!this.isTerminal) return this.line(text);
    this.write(`\r\x1b[K${text}`);
  }

  /**
   * Prints a value as JSON. The C1 controls are escaped too, since JSON leaves them as they are and
   * a terminal obeys them.
   */
  json(value: unknown): void {
    this.line(printJson(value, '  ').split('\n').map(printable).join('\n'));
  }

  flush(): void {
    if (this.pending) this.stream.write(this.pending);
    this.pending = '';
  }
}
