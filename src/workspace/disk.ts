// Reads and writes are synchronous: they are small, and no signal or request can then come between
// a write and its effect.
import * as fs from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { errnoOf, errorProblem, messageOf, ProblemError, problemsOf } from '../base/problem.js';

const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP'];

export function isAbsence(error: unknown): boolean {
  return ABSENT.includes(errnoOf(error) ?? '');
}

/** A path's stats, or `undefined` if nothing is there. Symbolic links are followed. */
export function statOf(path: string): fs.Stats | undefined {
  try {
    return fs.statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

/** A text that differs after each change of a file. */
export function versionOf({ ino, size, mtimeMs, ctimeMs }: fs.Stats): string {
  return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
}

export function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** The reason in a system error, without the absolute path that Node adds. */
export function causeOf(error: unknown): string {
  const [, code, reason] = /^(E[A-Z]+): ([^,]+)/.exec(messageOf(error)) ?? [];
  return code ? `${reason} (${code})` : messageOf(error);
}

/** Whatever went wrong while reading `file`, as a problem that names it. */
export function unreadable(file: string, error: unknown): ProblemError {
  if (error instanceof ProblemError) return error;
  if (!errnoOf(error)) {
    return new ProblemError(...problemsOf(error).map((problem) => ({ ...problem, file })));
  }
  const message = `This cannot be read: ${causeOf(error)}.`;
  return new ProblemError(errorProblem('cannot-read', message, 'Check its permissions.', { file }));
}

/** Makes a change on disk. If it fails, throws a ProblemError that names `file`. */
export function writing<T>(file: string, change: () => T): T {
  try {
    return change();
  } catch (error) {
    if (error instanceof ProblemError) throw error;
    const fix = 'Make the folder writable, or free some space.';
    throw new ProblemError(
      errorProblem('cannot-write', `This cannot be written: ${causeOf(error)}.`, fix, { file }),
    );
  }
}

const TEMPORARY = /^\..*\.(\d+)\.mockctl-tmp$/;

/**
 * Writes a file so that readers see the old content or the new, never a part. A link is written
 * through, and a file keeps its mode. `durable` also waits for the disk, so that a power cut cannot
 * empty a file that people keep.
 */
export function writeAtomically(
  path: string,
  bytes: Buffer,
  { durable }: { durable: boolean },
): void {
  const existing = statOf(path);
  const target = existing ? fs.realpathSync(path) : path;
  // A rename would replace a write-protected file.
  if (existing) fs.accessSync(target, fs.constants.W_OK);
  else fs.mkdirSync(dirname(target), { recursive: true });
  const temporary = join(dirname(target), `.${basename(target)}.${process.pid}.mockctl-tmp`);
  try {
    fs.writeFileSync(temporary, bytes, { flush: durable });
    if (existing) fs.chmodSync(temporary, existing.mode);
    fs.renameSync(temporary, target);
  } catch (error) {
    if (statOf(temporary)) fs.unlinkSync(temporary);
    throw error;
  }
}

export function removeFile(path: string): void {
  try {
    fs.unlinkSync(path);
  } catch (error) {
    if (!isAbsence(error)) throw error;
  }
}

/**
 * Whether another process with this id is running. This process writes synchronously, so a
 * temporary file with its own id comes from an earlier process, as happens in a container.
 */
function isAnotherRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return errnoOf(error) === 'EPERM';
  }
}

/**
 * Tidies up, and ignores system errors. A folder may be absent, in use or read-only, and none of
 * that affects what is served.
 */
function ifPossible(tidy: () => void): void {
  try {
    tidy();
  } catch (error) {
    if (!errnoOf(error)) throw error;
  }
}

/** Removes what killed processes left half written. */
export function removeLeftovers(folder: string): void {
  ifPossible(() => {
    for (const name of fs.readdirSync(folder)) {
      const writer = TEMPORARY.exec(name)?.[1];
      if (writer && !isAnotherRunning(Number(writer))) removeFile(join(folder, name));
    }
  });
}

/** Removes the leftovers in a folder, and then the folder itself if it is empty. */
export function tidyFolder(folder: string): void {
  removeLeftovers(folder);
  ifPossible(() => fs.rmdirSync(folder));
}
