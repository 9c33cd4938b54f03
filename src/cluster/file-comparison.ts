// Checks whether this replica serves the same files as the others.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { warningProblem, type Problem } from '../base/problem.js';
import type { Mounts } from '../instance/mounts.js';
import { scan } from '../workspace/scan.js';
import { portablePath } from '../workspace/source.js';

/**
 * How long files may differ without a warning, since a change reaches replicas at different times.
 */
const GRACE_MILLISECONDS = 2000;

const DIFFERENT = warningProblem(
  'files-differ',
  "This replica's stub or body files differ from those of another, so they may answer differently.",
  "Mount the same files on all. GET /__admin/health gives a digest of each one's.",
);

export class FileComparison {
  /** The digest of all of this replica's files. Empty until they have been read. */
  digest = '';
  private isOutdated = true;
  private isReading = false;
  private differsSince: number | undefined;
  /** The version and the digest of each file, by path. */
  private known = new Map<string, { version: string; digest: string }>();

  constructor(private readonly mounts: Mounts) {}

  invalidate(): void {
    this.isOutdated = true;
  }

  /**
   * Compares this replica's digest with the others', and should be called often. The files are read
   * in the background, so that the server's start never waits for them.
   */
  compare(others: readonly string[]): Problem[] {
    if (this.isOutdated && !this.isReading) void this.read();
    const differs = this.digest && others.some((digest) => digest && digest !== this.digest);
    this.differsSince = differs ? (this.differsSince ?? Date.now()) : undefined;
    if (this.differsSince === undefined) return [];
    return Date.now() - this.differsSince > GRACE_MILLISECONDS ? [DIFFERENT] : [];
  }

  private async read(): Promise<void> {
    this.isOutdated = false;
    this.isReading = true;
    const before = this.known;
    const lines: string[] = [];
    this.known = new Map();
    const sources = this.mounts.all.flatMap(({ folder }) => folder.loader.sources);
    for (const [at, source] of sources.entries()) {
      const bodies = { path: source.filesFolder, isPlain: false, holdsBodies: true };
      for (const [kind, root] of [bodies, source.grpcRoot, ...source.scanRoots].entries()) {
        for (const [path, version] of scan(root).files) {
          const known = before.get(path);
          const digest = known?.version === version ? known.digest : await digestOf(path);
          this.known.set(path, { version, digest });
          lines.push(`${at} ${kind} ${portablePath(root.path, path)} ${digest}`);
        }
      }
    }
    this.digest = createHash('sha1').update(lines.sort().join('\n')).digest('hex').slice(0, 12);
    this.isReading = false;
  }
}

async function digestOf(path: string): Promise<string> {
  const digest = createHash('sha1');
  try {
    for await (const piece of createReadStream(path) as AsyncIterable<Buffer>) digest.update(piece);
    return digest.digest('hex');
  } catch {
    // The loader reports unreadable files.
    return 'unreadable';
  }
}
