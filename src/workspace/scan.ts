import { readdirSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { isAbsence, isWithin, statOf, versionOf } from './disk.js';

/** A folder of stub files, or one stub file. */
export interface ScanRoot {
  path: string;
  /**
   * The folder is not named `mappings`, so it may be a whole project, whose other files are not
   * stubs.
   */
  isPlain: boolean;
  /** The folder is `__files`, where files of any kind count. */
  holdsBodies?: boolean;
  /** Matches the files to find. The default is `STUB_EXTENSION`. */
  extension?: RegExp;
  /** The folders inside this root that are served by themselves. */
  skipped?: readonly string[];
}

export const STUB_EXTENSION = /\.(json|ya?ml|har)$/i;

/** The folder inside `_runtime/` that holds the changes to REST resources. */
export const CHANGES_FOLDER = '__resources';

// Dot files cover editors' swap files, our temporary files, and the `..data` folders of a
// Kubernetes volume.
const NEVER_STUBS = /^(\.|__files$|__resources$|node_modules$)/;
// The lock files of Windows editors, and the copies of git mergetool. Most other backups, such as
// a.json~, do not have the extension of a stub file.
const LEFTOVERS = /^~|[._](BACKUP|BASE|LOCAL|REMOTE)[._]\d+\.\w+$/;
const TOOL_FILES =
  /^(mockctl\.ya?ml|package(-lock)?\.json|[jt]sconfig.*\.json|pnpm-.*\.yaml|(docker-)?compose.*\.ya?ml|.*\.har)$/;

function isSkippedName(name: string, root: ScanRoot): boolean {
  if (root.holdsBodies) return /^\.\.|\.mockctl-tmp$/.test(name);
  return NEVER_STUBS.test(name) || LEFTOVERS.test(name) || (root.isPlain && TOOL_FILES.test(name));
}

/** Whether a scan of the root would reach this path. */
export function isScanned(root: ScanRoot, path: string): boolean {
  if (!isWithin(root.path, path) || root.skipped?.some((folder) => isWithin(folder, path))) {
    return false;
  }
  const names = path.slice(root.path.length).split(sep);
  return !names.some((name) => isSkippedName(name, root));
}

export interface Scan {
  /** The version of each stub file, by path. */
  files: Map<string, string>;
  /** The error for each file or folder that could not be looked at. */
  failures: Map<string, unknown>;
}

/**
 * Finds the stub files at or below `start`. Links are followed, except into a folder that encloses
 * them.
 */
export function scan(root: ScanRoot, start = root.path): Scan {
  const result: Scan = { files: new Map(), failures: new Map() };
  const visit = (path: string, enclosing: readonly string[]): void => {
    if (root.skipped?.includes(path)) return;
    try {
      const stats = statOf(path);
      if (stats?.isFile() && (root.holdsBodies || (root.extension ?? STUB_EXTENSION).test(path))) {
        result.files.set(path, versionOf(stats));
      }
      if (!stats?.isDirectory()) return;
      const real = realpathSync.native(path);
      if (enclosing.some((folder) => isWithin(real, folder))) return;
      const inner = [...enclosing, real];
      for (const name of readdirSync(path)) {
        if (!isSkippedName(name, root)) visit(join(path, name), inner);
      }
    } catch (error) {
      if (!isAbsence(error)) result.failures.set(path, error);
    }
  };
  visit(start, start === root.path || !statOf(root.path) ? [] : [realpathSync.native(root.path)]);
  return result;
}
