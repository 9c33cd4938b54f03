import { errorProblem, ProblemError } from '../base/problem.js';
import type { Body } from '../model/reply.js';
import type { BodyFolder } from '../workspace/body-folder.js';
import type { Loader } from './loader.js';
import { requireWritable, type ReadOnly } from './write-back.js';

/** The files in `__files`, for callers of an API. Each method throws a ProblemError. */
export class BodyStore {
  private readonly folder: BodyFolder;

  constructor(
    private readonly loader: Loader,
    readonly readOnly: ReadOnly | undefined,
  ) {
    this.folder = loader.sources[0].files;
  }

  get isWritable(): boolean {
    return !this.readOnly;
  }

  list(): string[] {
    return this.folder.list();
  }

  async read(name: string): Promise<Body> {
    const label = this.labelOf(name);
    const body = await this.folder.read(name);
    if (body) return body;
    throw new ProblemError(
      errorProblem('not-found', `${label} does not exist.`, 'GET /__admin/files lists the files.'),
    );
  }

  /** Writes each file, or removes it if its bytes are `undefined`. */
  async change(files: Iterable<readonly [name: string, bytes: Buffer | undefined]>): Promise<void> {
    for (const [name, bytes] of files) {
      requireWritable(this.readOnly, 'This cannot be changed', this.labelOf(name));
      this.folder.write(name, bytes, this.loader.beforeWrite);
    }
    // Stubs that name a file may have gained or lost a problem.
    await this.loader.inspectBodies();
  }

  private labelOf(name: string): string {
    const label = this.folder.label(name);
    if (label !== undefined) return label;
    throw new ProblemError(
      errorProblem(
        'body-file-outside',
        `"${name}" is outside __files.`,
        'Name a file inside __files.',
      ),
    );
  }
}
