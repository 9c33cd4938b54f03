import { createReadStream, readdirSync, readFileSync, type Stats } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorProblem, ProblemError } from '../base/problem.js';
import type { BodyFiles } from '../model/body-files.js';
import { NO_BODY, type Body } from '../model/reply.js';
import {
  isAbsence,
  isWithin,
  removeFile,
  statOf,
  unreadable,
  versionOf,
  writeAtomically,
  writing,
} from './disk.js';
import { scan } from './scan.js';
import { portablePath } from './source.js';
import { SETTLE_MILLISECONDS } from './watcher.js';

/** The size up to which a file is held in memory. Larger files are streamed. */
const MAX_BUFFERED = 1024 * 1024;
const CACHE_BYTES = 64 * 1024 * 1024;

function streamed(path: string, length: number): Body {
  async function* chunks(): AsyncIterable<Buffer> {
    const stream = createReadStream(path, { end: length - 1 });
    yield* stream as AsyncIterable<Buffer>;
    // The length is already on the wire, so a file that shrank must break the connection.
    if (stream.bytesRead < length) throw new Error('the file changed while it was being sent');
  }
  return { length, open: () => Readable.from(chunks(), { objectMode: false }) };
}

const heldBytes = (body: Body | undefined): number => (Buffer.isBuffer(body) ? body.length : 0);

/**
 * A folder of body files. Each read checks the file, so a change is live at once, with or without a
 * watcher.
 */
export class BodyFolder implements BodyFiles {
  private readonly cache = new Map<string, { version: string; body: Body }>();
  private cachedBytes = 0;

  constructor(
    private readonly folder: string,
    private readonly labelOf: (path: string) => string,
  ) {}

  /**
   * The path of a file, or `undefined` if the name leaves the folder. The name is resolved as text,
   * so ".." cannot climb out, while links that the user placed inside are followed.
   */
  private pathOf(name: string): string | undefined {
    const path = join(this.folder, name);
    return isWithin(this.folder, path) && !name.includes('\0') ? path : undefined;
  }

  label(name: string): string | undefined {
    const path = this.pathOf(name);
    return path && this.labelOf(path);
  }

  has(name: string): boolean {
    const path = this.pathOf(name);
    return path !== undefined && this.guarded(path, () => statOf(path)?.isFile()) === true;
  }

  spellingOf(name: string): string | undefined {
    const path = this.pathOf(name);
    if (path === undefined) return undefined;
    const found: string[] = [];
    for (const wanted of relative(this.folder, path).split(sep)) {
      const folder = join(this.folder, ...found);
      const names = this.guarded(folder, () => readdirSync(folder)) ?? [];
      const fold = (text: string): string => text.normalize().toLowerCase();
      const match = names.includes(wanted)
        ? wanted
        : names.find((each) => fold(each) === fold(wanted));
      if (match === undefined) return undefined;
      found.push(match);
    }
    return found.join('/');
  }

  peek(name: string): Body | undefined {
    const path = this.pathOf(name);
    return path === undefined ? undefined : this.current(path);
  }

  bytesOf(name: string): Buffer {
    const path = this.pathOf(name);
    return (path !== undefined && this.guarded(path, () => readFileSync(path))) || NO_BODY;
  }

  async read(name: string): Promise<Body | undefined> {
    const path = this.pathOf(name);
    if (path === undefined) return undefined;
    const wasThere = this.cache.get(path)?.body.length;
    const body = this.current(path);
    if (body?.length || !wasThere) return body;
    // An editor that saves removes or empties the file for a moment.
    await sleep(SETTLE_MILLISECONDS);
    this.store(path, undefined);
    return this.current(path);
  }

  /** The names of all files, sorted. */
  list(): string[] {
    const { files } = scan({ path: this.folder, isPlain: false, holdsBodies: true });
    return Array.from(files.keys(), (path) => portablePath(this.folder, path)).sort();
  }

  /** Writes a file, or removes it if `bytes` is `undefined`. Throws a ProblemError. */
  write(name: string, bytes: Buffer | undefined, before?: (path: string) => void): void {
    const path = this.pathOf(name);
    if (
      path === undefined ||
      path === this.folder ||
      /[/\\]$/.test(name) ||
      this.guarded(path, () => statOf(path)?.isDirectory())
    ) {
      throw new ProblemError(
        errorProblem('bad-value', `"${name}" names no file.`, 'Name a file inside __files.'),
      );
    }
    writing(this.labelOf(path), () => {
      before?.(path);
      if (bytes) writeAtomically(path, bytes, { durable: true });
      else removeFile(path);
    });
    this.store(path, undefined);
  }

  private current(path: string): Body | undefined {
    return this.guarded(path, () => {
      const stats = statOf(path);
      if (!stats?.isFile()) return undefined;
      const cached = this.cache.get(path);
      return cached?.version === versionOf(stats) ? cached.body : this.load(path, stats);
    });
  }

  private load(path: string, stats: Stats): Body {
    const body = stats.size > MAX_BUFFERED ? streamed(path, stats.size) : readFileSync(path);
    if (body.length) this.store(path, { version: versionOf(stats), body });
    for (const oldest of this.cache.keys()) {
      if (this.cachedBytes <= CACHE_BYTES) break;
      this.store(oldest, undefined);
    }
    return body;
  }

  private store(path: string, entry: { version: string; body: Body } | undefined): void {
    this.cachedBytes += heldBytes(entry?.body) - heldBytes(this.cache.get(path)?.body);
    this.cache.delete(path);
    if (entry) this.cache.set(path, entry);
  }

  private guarded<T>(path: string, access: () => T): T | undefined {
    try {
      return access();
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw unreadable(this.labelOf(path), error);
    }
  }
}
