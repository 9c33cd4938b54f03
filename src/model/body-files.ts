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
  /** The name as the disk spells it, if only the case of letters differs or nothing does. */
  spellingOf(name: string): string | undefined;
  /**
   * The file as it is now: the same object while it is unchanged, and `undefined` if there is none.
   */
  read(name: string): Promise<Body | undefined>;
  /** The same, for a caller that cannot wait for a save in progress to end. */
  peek(name: string): Body | undefined;
  /** All of a file, however large. */
  bytesOf(name: string): Buffer;
}

/** A file in `__files` that a stub depends on. */
export interface FileUse {
  /** As it was written. */
  name: string;
  isNameTemplate: boolean;
  /** It is sent as it is, though its author may think that it is a template. */
  lacksTemplating: boolean;
  site: Site;
  /** Where it is looked for, if that is not just `__files`. */
  folder?: BodyFiles;
  /** Looks for problems in the file. */
  inspect: () => Promise<Problem[]>;
}

/** The folder as one stub sees it while it is compiled. */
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

/** Why the file is not found, or would not be on Linux. `undefined` if all is well. */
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
