import { readdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { isJsonObject, objectOf, valueAt, type JsonObject } from '../base/json.js';
import { problemsOf, warningProblem } from '../base/problem.js';
import type { Persistence } from '../engine/state.js';
import {
  isAbsence,
  removeFile,
  statOf,
  tidyFolder,
  unreadable,
  writeAtomically,
  writing,
} from '../workspace/disk.js';
import { CHANGES_FOLDER } from '../workspace/scan.js';
import type { Source } from '../workspace/source.js';
import type { ProblemBoard } from './problem-board.js';

const FORMAT = 1;

/** Keeps the changes to REST resources beside the runtime stubs, in one file for each database. */
export class StoredFiles implements Persistence {
  private readonly folder: string;
  /** A reset could not remove the files, so their content is out of date. */
  private isOutdated = false;

  constructor(
    private readonly source: Source,
    private readonly persists: boolean,
    private readonly board: ProblemBoard,
  ) {
    this.folder = join(source.runtimeFolder, CHANGES_FOLDER);
  }

  load(key: string): JsonObject | undefined {
    if (this.isOutdated) return undefined;
    const path = join(this.folder, key);
    const file = this.source.label(path);
    let text: string;
    try {
      text = readFileSync(path, 'utf8');
    } catch (error) {
      if (isAbsence(error)) return undefined;
      throw unreadable(file, error);
    }
    const content = wholeJsonOrUndefined(text.replace(/^\ufeff/, ''));
    const changes = valueAt(content, ['changes']);
    if (valueAt(content, ['format']) === FORMAT && isJsonObject(changes)) return changes;
    // The file is moved aside, since the next change would overwrite it.
    const aside = `${path}.${Date.now()}.unread`;
    const isMoved = this.attempt(() => renameSync(path, aside));
    const message =
      'These changes are damaged, or from a later version of mockctl, and are not served.';
    const fix = isMoved
      ? `They are kept as ${this.source.label(aside)}.`
      : 'Correct the file, or delete it.';
    this.board.set(`changes in ${key}`, [warningProblem('cannot-read', message, fix, { file })]);
    return undefined;
  }

  save(key: string, changes: JsonObject): void {
    const bytes = (): Buffer =>
      Buffer.from(`${printJson(objectOf({ format: FORMAT, changes }), '  ')}\n`);
    this.attempt(() => writeAtomically(join(this.folder, key), bytes(), { durable: false }));
  }

  clear(): void {
    if (!statOf(this.folder)) return;
    this.isOutdated = !this.attempt(() => {
      for (const name of readdirSync(this.folder)) {
        if (!name.endsWith('.unread')) removeFile(join(this.folder, name));
      }
      for (const folder of [this.folder, dirname(this.folder)]) tidyFolder(folder);
    });
  }

  /** Makes a change on disk if writing is allowed, and gives whether it was made. */
  private attempt(change: () => void): boolean {
    if (!this.persists) return false;
    try {
      writing(this.source.label(this.folder), change);
      return true;
    } catch (error) {
      const warnings = problemsOf(error).map((problem) => ({
        ...problem,
        severity: 'warning' as const,
        message: `${problem.message} Changes to resources last only until the server stops.`,
      }));
      this.board.set('writing changes', warnings);
      return false;
    }
  }
}
