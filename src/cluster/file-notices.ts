// Tells the other replicas of the files that a control call wrote, so that they need not wait for a
// watcher.
import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { requireWritable } from '../catalog/write-back.js';
import type { Scope } from '../instance/scope.js';
import { isWithin, removeFile, statOf, writeAtomically, writing } from '../workspace/disk.js';
import { isScanned, STUB_EXTENSION } from '../workspace/scan.js';
import { portablePath } from '../workspace/source.js';

export interface FileNotice {
  kind: 'file';
  source: number;
  isBody: boolean;
  name: string;
  /**
   * The change, for a replica with a folder of its own: a digest of the old content, and the new
   * content in base64. `null` means that the file does not exist.
   */
  change?: { before: string | null; after: string | null } | undefined;
}

const contentOf = (path: string): Buffer | undefined =>
  statOf(path)?.isFile() ? readFileSync(path) : undefined;

function digestOf(path: string): string | null {
  const content = contentOf(path);
  return content ? hash('sha1', content) : null;
}

export class FileNotices {
  private readonly digestsBeforeWrite = new Map<string, string | null>();

  /** On a shared disk, a notice only names the file. */
  constructor(
    private readonly scope: Scope,
    private readonly sharesDisk: boolean,
  ) {}

  /** Notes a file that is about to be written. */
  noteWrite(path: string): void {
    if (!this.digestsBeforeWrite.has(path)) {
      this.digestsBeforeWrite.set(path, this.sharesDisk ? null : digestOf(path));
    }
  }

  collect(): FileNotice[] {
    const { sources } = this.scope.folder.loader;
    const notices = Array.from(this.digestsBeforeWrite, ([path, before]): FileNotice => {
      const isBody = isWithin(sources[0].filesFolder, path);
      const scannedBy = sources.findIndex(
        ({ scanRoots }) => !isBody && scanRoots.some((root) => isScanned(root, path)),
      );
      const source = Math.max(0, scannedBy);
      const { base, filesFolder } = sources[source] ?? sources[0];
      const change = this.sharesDisk
        ? undefined
        : { before, after: contentOf(path)?.toString('base64') ?? null };
      return {
        kind: 'file',
        source,
        isBody,
        name: portablePath(isBody ? filesFolder : base, path),
        change,
      };
    });
    this.digestsBeforeWrite.clear();
    return notices;
  }

  async apply(notices: readonly FileNotice[], report: (error: unknown) => void): Promise<void> {
    const { loader } = this.scope.folder;
    const paths: string[] = [];
    for (const notice of notices) {
      const path = this.pathOf(notice);
      if (path === undefined) continue;
      if (!notice.isBody) paths.push(path);
      try {
        if (notice.change) this.applyChange(path, notice.change);
      } catch (error) {
        report(error);
      }
    }
    loader.apply(await loader.findUpdates(paths));
    await loader.inspectBodies(notices.some(({ isBody }) => isBody) ? undefined : paths);
  }

  /** Returns the file's local path, or `undefined` if no control call could write there. */
  private pathOf({ source: at, isBody, name }: FileNotice): string | undefined {
    const source = this.scope.folder.loader.sources[at];
    if (!source) return undefined;
    const path = join(isBody ? source.filesFolder : source.base, name);
    const isWritable = isBody
      ? isWithin(source.filesFolder, path)
      : STUB_EXTENSION.test(path) && source.scanRoots.some((root) => isScanned(root, path));
    return isWritable ? path : undefined;
  }

  /**
   * Makes another replica's change to the local file. A file that differs from the writer's old
   * content is left alone. Throws a ProblemError.
   */
  private applyChange(path: string, { before, after }: NonNullable<FileNotice['change']>): void {
    const { loader } = this.scope.folder;
    const { files } = this.scope;
    const label = loader.sources[0].label(path);
    writing(label, () => {
      if ((after ?? before) === null || before !== digestOf(path)) return;
      requireWritable(files.readOnly, "Another replica's change cannot be made here", label);
      if (after === null) removeFile(path);
      else writeAtomically(path, Buffer.from(after, 'base64'), { durable: true });
    });
  }
}
