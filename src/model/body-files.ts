import type { Problem } from '../base/problem.js';
import type { Site } from '../base/site.js';
import type { Body } from './reply.js';

/**
 * The `__files` folder. Names come from stubs, templates and requests, and never reach outside it.
 */
export interface BodyFiles {
  /** The path of a file as users see it, or `undefined` if the name leaves the folder. */
  label(name: string): string | undefined;
  has(name: string): boolean;
  /** The file's name as the disk spells it, found without regard to letter case. */
  spellingOf(name: string): string | undefined;
  /**
   * Reads the file as it is now, or gives `undefined` if there is none. The result is the same
   * object for as long as the file is unchanged.
   */
  read(name: string): Promise<Body | undefined>;
  /** Like `read`, but synchronous, so it does not wait for a save in progress to end. */
  peek(name: string): Body | undefined;
  /** Reads the whole file into memory, however large it is. */
  bytesOf(name: string): Buffer;
}

/** A file in `__files` that a stub depends on. */
export interface FileUse {
  /** The file's name, as the stub writes it. */
  name: string;
  isNameTemplate: boolean;
  /** The file is sent as it is, though the stub's author may think that it is a template. */
  lacksTemplating: boolean;
  site: Site;
  /** The folder in which the file is looked for, if that is not just `__files`. */
  folder?: BodyFiles;
  /** Looks for problems in the file. */
  inspect: () => Promise<Problem[]>;
}

/** The `__files` folder, and the files in it that one stub names while it is compiled. */
export interface StubFiles {
  folder: BodyFiles;
  uses: FileUse[];
}

/** The path of a file that a stub names. Fails the site if the name leaves the folder. */
export function labelOrFail(name: string, folder: BodyFiles, site: Site): string {
  const fix = 'Name a file inside __files.';
  return (
    folder.label(name) ??
    site.fail('body-file-outside', `names "${name}", which is outside __files.`, fix)
  );
}

/**
 * A warning if the file is missing, and else `undefined`. With `isThorough`, it also warns of a
 * difference in letter case that this system overlooks and Linux does not.
 */
export function absenceOf(
  name: string,
  folder: BodyFiles,
  site: Site,
  isThorough = false,
): Problem | undefined {
  if (!isThorough && folder.has(name)) return undefined;
  const label = labelOrFail(name, folder, site);
  const spelling = folder.spellingOf(name);
  if (spelling === undefined || !folder.has(spelling)) {
    const fix = 'Create the file, or correct the name. Names are relative to __files.';
    return site.problem(
      'warning',
      'body-file-missing',
      `names ${label}, which does not exist.`,
      fix,
    );
  }
  if (folder.label(spelling) === label) return undefined;
  const predicate = `names ${label}, but the file's name differs in letter case, which counts on Linux.`;
  return site.problem(
    'warning',
    'body-file-case',
    predicate,
    `Write "${spelling}", or rename the file.`,
  );
}
