import { encodeFile, UTF8 } from '../base/file-encoding.js';
import { printJson } from '../base/json-print.js';
import type { JsonObject } from '../base/json.js';
import { errorProblem, ProblemError } from '../base/problem.js';
import type { Stub } from '../model/stub.js';
import { removeFile, writeAtomically, writing } from '../workspace/disk.js';
import { editText } from '../workspace/documents.js';
import type { Editor } from '../workspace/format.js';
import type { Catalog } from './catalog.js';
import { newFilePath, type FileNamer } from './file-names.js';
import type { Loader, Snapshot } from './loader.js';
import type { Listing, StubFile } from './stub-layer.js';

const holdsParts = (file: StubFile | undefined): boolean =>
  !!file?.stubs.some(({ stub }) => stub.isPart);

function neverRewritten(file: string): ProblemError {
  const message = 'This is a contract, a database or an archive, and mockctl never rewrites those.';
  const fix =
    'Add a stub of its own instead. To keep that in a file, serve a folder too: "mockctl serve mappings FILE".';
  return new ProblemError(errorProblem('cannot-write', message, fix, { file }));
}

/**
 * Changes a stub file, and serves the result at once. The loader then knows the text, so the
 * watcher's event for it reloads nothing. Each method throws a ProblemError, and then has changed
 * nothing.
 */
export class FileStore {
  constructor(
    private readonly loader: Loader,
    private readonly catalog: Catalog,
    /** Names the files of saved stubs. Runtime files get the default names. */
    private readonly namer: FileNamer | undefined,
  ) {}

  async create(folder: string, stub: Stub, document: JsonObject): Promise<void> {
    const [source] = this.loader.sources;
    const path = writing(source.label(folder), () =>
      newFilePath(folder, stub, folder === source.savesTo ? this.namer : undefined),
    );
    await this.put(path, `${printJson(document, '  ')}\n`);
  }

  put(path: string, text: string): Promise<void> {
    return this.write(path, { source: this.loader.sources[0], text });
  }

  async append(path: string, document: JsonObject): Promise<void> {
    const { snapshot, text } = await this.edit(path, (editor, old) => editor.append(old, document));
    await this.write(path, { ...snapshot, text });
  }

  async replace({ file, address, stub }: Listing, document: JsonObject): Promise<void> {
    const { snapshot, text } = await this.edit(file.path, (editor, old) =>
      editor.replace(old, address, document),
    );
    await this.write(file.path, { ...snapshot, text }, stub.id);
  }

  async remove({ file, address, position }: Listing): Promise<void> {
    const { path } = file;
    const { snapshot, text } = await this.edit(path, (editor, old) => editor.remove(old, address));
    const isOnlyFile = snapshot.source.isOneFile && path === snapshot.source.savesTo;
    if (text === undefined && !isOnlyFile) return this.delete(path);
    const length = (file.stubs.at(-1)?.position ?? 0) + 1;
    const oldPositions = snapshot.positions ?? Array.from({ length }, (_, index) => index);
    const positions = oldPositions.toSpliced(position, 1);
    await this.write(path, { ...snapshot, text: text ?? '[]\n', positions });
  }

  delete(path: string): void {
    const snapshot = this.loader.snapshot(path);
    if (!snapshot) return;
    writing(snapshot.source.label(path), () => {
      this.loader.beforeWrite?.(path);
      removeFile(path);
    });
    this.loader.apply([{ path, snapshot }]);
  }

  private async edit<T extends string | undefined>(
    path: string,
    change: (editor: Editor, text: string) => T,
  ): Promise<{ snapshot: Snapshot; text: T }> {
    const snapshot = this.loader.snapshot(path);
    if (holdsParts(this.catalog.file(path))) {
      throw neverRewritten(this.loader.sources[0].label(path));
    }
    if (snapshot?.text === undefined || snapshot.isStale) {
      const file = this.loader.sources[0].label(path);
      const message = 'The file is missing or has errors, so it cannot be changed.';
      throw new ProblemError(
        errorProblem('cannot-write', message, 'Correct the file, and try again.', { file }),
      );
    }
    return { snapshot, text: await editText(snapshot.text, path, change) };
  }

  private async write(path: string, snapshot: Snapshot, shownId?: string): Promise<void> {
    const label = snapshot.source.label(path);
    const update = await this.loader.compile(path, { ...snapshot, version: undefined });
    if (holdsParts(update.file)) throw neverRewritten(label);
    const wasWhole = (this.catalog.file(path)?.outcome ?? 'whole') === 'whole';
    if (wasWhole && update.file.outcome !== 'whole') {
      const message = 'The change cannot be made without breaking the file, so it was not made.';
      throw new ProblemError(
        errorProblem('cannot-write', message, 'Edit the file by hand.', { file: label }),
      );
    }
    const bytes = encodeFile(snapshot.text ?? '', snapshot.encoding ?? UTF8, label);
    writing(label, () => {
      this.loader.beforeWrite?.(path);
      writeAtomically(path, bytes, { durable: update.file.origin === 'authored' });
    });
    const hidden = this.catalog
      .listingsOf(path)
      .filter((each) => this.catalog.isHidden(each) && each.stub.id !== shownId);
    this.loader.apply([update], new Set(hidden.map(({ stub }) => stub.id)));
    await this.loader.inspectBodies([path]);
  }
}
