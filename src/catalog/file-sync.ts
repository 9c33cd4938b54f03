import type { FileChange, Observer } from '../model/events.js';
import { isWithin } from '../workspace/disk.js';
import type { Catalog } from './catalog.js';
import type { Contract } from './contract/contract.js';
import type { GrpcFolder } from './grpc/grpc-folder.js';
import type { Loader, Update } from './loader.js';

/** Reads the disk again: at the start, after a change of files, and before a stub is rewritten. */
export class FileSync {
  constructor(
    private readonly loader: Loader,
    private readonly catalog: Catalog,
    private readonly grpc: GrpcFolder,
    private readonly contract: Contract,
    private readonly observer: Observer,
  ) {}

  async load(): Promise<void> {
    await this.grpc.refresh();
    await this.apply(await this.loader.findUpdates());
  }

  /**
   * Reloads the paths that the watcher reports. While `mayWait` is true, a file that looks half
   * saved makes it do nothing and give false.
   */
  async reload(paths: readonly string[], mayWait: boolean): Promise<boolean> {
    const { sources } = this.loader;
    // After a wait, look everywhere: a file that vanished may have a new name that no event has
    // brought yet.
    const everywhere = mayWait
      ? []
      : sources.flatMap(({ scanRoots }) => scanRoots.map(({ path }) => path));
    const updates = await this.loader.findUpdates([...paths, ...everywhere]);
    if (mayWait && updates.some((update) => this.loader.looksUnfinished(update))) return false;
    const definitions = await this.grpc.refresh(mayWait);
    if (!definitions) return false;
    this.observer.reloaded([...definitions, ...(await this.apply(updates))]);
    const touchesBodies = sources.some(({ filesFolder }) =>
      paths.some((at) => isWithin(filesFolder, at)),
    );
    if (touchesBodies) await this.loader.inspectBodies();
    return true;
  }

  async readAgain(paths?: readonly string[]): Promise<void> {
    const definitions = paths ? [] : ((await this.grpc.refresh()) ?? []);
    this.observer.reloaded([
      ...definitions,
      ...(await this.apply(await this.loader.findUpdates(paths))),
    ]);
  }

  /**
   * Reads the files that a change of this stub may rewrite, so that it cannot undo a save that is
   * not yet loaded.
   */
  catchUp(id: string): Promise<void> {
    const { authored } = this.catalog.holders(id);
    const { isOneFile, savesTo } = this.loader.sources[0];
    return this.readAgain([
      ...(authored ? [authored.file.path] : []),
      ...(isOneFile ? [savesTo] : []),
    ]);
  }

  private async apply(updates: readonly Update[]): Promise<FileChange[]> {
    const changes = this.loader.apply(updates);
    await this.loader.inspectBodies(updates.map(({ path }) => path));
    await this.contract.refresh();
    return changes;
  }
}
