import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decodeFile, type DecodedFile } from '../base/file-encoding.js';
import { messageOf, type Problem } from '../base/problem.js';
import type { Services } from '../dialects/dialect.js';
import type { FileChange } from '../model/events.js';
import { inspectFiles } from '../model/stub.js';
import type { BodyFolder } from '../workspace/body-folder.js';
import { isAbsence, isWithin, unreadable } from '../workspace/disk.js';
import { isScanned, scan, type Scan } from '../workspace/scan.js';
import { isRuntimeFile, portablePath, type Source } from '../workspace/source.js';
import type { Catalog } from './catalog.js';
import { haveChanged, DiskReferencedFiles, type Needs } from './disk-referenced-files.js';
import type { ProblemBoard } from './problem-board.js';
import { compileFile, derivedId, type CompiledFile } from './stub-file.js';
import type { StubFile } from './stub-layer.js';

export interface ServedSource extends Source {
  files: BodyFolder;
  stubFolder: BodyFolder | undefined;
}

/** A stub file as it was last seen on disk. It has no text if it could not be read. */
export interface Snapshot extends Partial<DecodedFile> {
  source: ServedSource;
  version?: string;
  /**
   * The positions that stubs had before an API deleted an entry above them, so that their ids stay.
   */
  positions?: readonly number[];
  /** The stubs that are served come from an earlier, good text. */
  isStale?: boolean;
  /** The other files that this file was compiled from. */
  needs?: Needs | undefined;
}

/** The new state of a stub file. If `file` is missing, the file is gone. */
export interface Update {
  path: string;
  snapshot: Snapshot;
  file?: StubFile;
}

const NET_SUBFOLDER = /__admin[\\/]mappings[\\/].*[\\/]/;

/** Keeps the catalog in step with the disk. */
export class Loader {
  /** Called for each stub or body file that mockctl is about to write or remove. */
  beforeWrite: ((path: string) => void) | undefined;
  private readonly snapshots = new Map<string, Snapshot>();
  /** The snapshots of the stub files that refer to other files. */
  private readonly referringFiles = new Map<string, Snapshot>();
  /**
   * The problems of the files that hold no stubs. They are shown only while no other file refers to
   * the file.
   */
  private readonly nonStubFiles = new Map<string, readonly Problem[]>();

  constructor(
    readonly sources: readonly [ServedSource, ...ServedSource[]],
    readonly services: Services,
    private readonly catalog: Catalog,
    private readonly board: ProblemBoard,
  ) {}

  get fileCount(): number {
    return this.snapshots.size;
  }

  /** The folders in which mockctl may write a stub file. */
  get folders(): Set<string> {
    return new Set([
      this.sources[0].savesTo,
      ...Array.from(this.snapshots.keys(), (path) => dirname(path)),
    ]);
  }

  /** The text of each stub file. */
  get texts(): string[] {
    return Array.from(this.snapshots.values(), ({ text = '' }) => text);
  }

  /** The text of each file with a stub that did not load. */
  get brokenTexts(): string[] {
    return [...this.snapshots].flatMap(([path, { text = '' }]) =>
      this.catalog.file(path)?.outcome === 'whole' ? [] : text,
    );
  }

  /** The files that stub files name, such as by `$ref`. They may be anywhere. */
  get neededPaths(): Set<string> {
    return new Set(
      [...this.referringFiles.values()].flatMap(({ needs }) => [...(needs?.keys() ?? [])]),
    );
  }

  snapshot(path: string): Snapshot | undefined {
    return this.snapshots.get(path);
  }

  /** The text of the stub file that a problem names. */
  textOf(label: string): string | undefined {
    const paths = ['.', ...this.sources.map(({ root }) => root)].map((base) =>
      resolve(base, label),
    );
    const path = paths.find((each) => this.snapshots.get(each)?.source.label(each) === label);
    return path && this.snapshots.get(path)?.text;
  }

  sourceOf(path: string): ServedSource {
    return this.snapshots.get(path)?.source ?? this.sources[0];
  }

  /**
   * Compiles what changed at or below `paths`, or everywhere. Nothing is served from it until
   * `apply`.
   */
  async findUpdates(paths?: readonly string[]): Promise<Update[]> {
    const updates: Update[] = [];
    const seen = new Set<string>();
    const named = new Set(paths);
    for (const { source, found } of this.scans(paths)) {
      for (const [path, version] of found.files) {
        // Two quick writes can leave the same size and time, so a file that an event names is
        // always read.
        const isKnown =
          seen.has(path) || (this.snapshots.get(path)?.version === version && !named.has(path));
        const update = isKnown ? undefined : await this.read(path, { source, version });
        if (update) updates.push(update);
        seen.add(path);
      }
      for (const [path, error] of found.failures) {
        const version = messageOf(error);
        if (this.snapshots.get(path)?.version !== version) {
          updates.push(this.failedUpdate(path, { source, version }, error));
        }
        for (const known of [path, ...this.snapshots.keys()]) {
          if (isWithin(path, known)) seen.add(known);
        }
      }
    }
    const folders = paths?.filter((path) => !this.snapshots.has(path) && !seen.has(path));
    const isCovered = (path: string): boolean =>
      named.has(path) || (folders?.some((at) => isWithin(at, path)) ?? true);
    for (const [path, snapshot] of this.snapshots) {
      if (!seen.has(path) && isCovered(path)) updates.push({ path, snapshot });
    }
    for (const [path, snapshot] of this.referringFiles) {
      const isDue =
        haveChanged(snapshot.needs, named) && !updates.some((update) => update.path === path);
      if (isDue) updates.push(await this.compile(path, snapshot));
    }
    return updates;
  }

  private scans(paths: readonly string[] | undefined): { source: ServedSource; found: Scan }[] {
    return this.sources.flatMap((source) =>
      source.scanRoots.flatMap((root) => {
        const isWhole = paths?.some((path) => isWithin(path, root.path)) ?? true;
        const starts = isWhole
          ? [root.path]
          : (paths?.filter((path) => isScanned(root, path)) ?? []);
        return starts.map((start) => ({ source, found: scan(root, start) }));
      }),
    );
  }

  private async read(path: string, seen: Snapshot): Promise<Update | undefined> {
    const known = this.snapshots.get(path);
    try {
      const content = decodeFile(readFileSync(path), seen.source.label(path));
      if (known?.text !== content.text || (known.doubt && !content.doubt)) {
        return await this.compile(path, { ...seen, ...content });
      }
      Object.assign(known, seen, content);
      return undefined;
    } catch (error) {
      if (!isAbsence(error)) return this.failedUpdate(path, seen, error);
      return known && { path, snapshot: known };
    }
  }

  private failedUpdate(path: string, snapshot: Snapshot, error: unknown): Update {
    return this.update(path, snapshot, {
      stubs: [],
      problems: [...unreadable(snapshot.source.label(path), error).problems],
      outcome: 'none',
    });
  }

  async compile(path: string, snapshot: Snapshot): Promise<Update & { file: StubFile }> {
    const { source, text = '', positions } = snapshot;
    const name = this.nameOf(path, source);
    const idAt = (place: number | string): string =>
      derivedId(name, positions?.[Number(place)] ?? place);
    const { services } = this;
    const { files, stubFolder, label } = source;
    const file = new DiskReferencedFiles(
      path,
      () => this.keyOf(path, source),
      path === source.given,
      label,
      services,
    );
    const compiled = await compileFile(text, {
      label: label(path),
      files,
      stubFolder,
      services,
      file,
      idAt,
    });
    // While a file is broken, it keeps the files that it referred to, so that they are not reported
    // as holding no stubs.
    if (compiled.outcome === 'none') {
      this.referringFiles.get(path)?.needs?.forEach((_, needed) => file.need(needed));
    }
    // WireMock.Net reads no subfolders, so its users keep JSON bodies there.
    if (NET_SUBFOLDER.test(path) && compiled.problems.every(({ code }) => code === 'not-a-stub')) {
      compiled.problems = [];
    }
    if (snapshot.doubt) compiled.problems.unshift(snapshot.doubt);
    return this.update(path, { ...snapshot, needs: file.needs }, compiled);
  }

  private keyOf(path: string, source: ServedSource): string {
    const index = this.sources.indexOf(source);
    return (index ? `${index + 1}+` : '') + encodeURIComponent(portablePath(source.root, path));
  }

  /** A file's path within its source. Later sources get a prefix, which also sorts them later. */
  private nameOf(path: string, source: ServedSource): string {
    return '\uffff'.repeat(this.sources.indexOf(source)) + portablePath(source.base, path);
  }

  private update(
    path: string,
    snapshot: Snapshot,
    compiled: CompiledFile,
  ): Update & { file: StubFile } {
    const origin = isRuntimeFile(snapshot.source, path) ? 'runtime' : 'authored';
    return {
      path,
      snapshot,
      file: { ...compiled, path, origin, sortKey: this.nameOf(path, snapshot.source) },
    };
  }

  /** Whether the update would take stubs away, as a save in progress would. */
  looksUnfinished({ path, file }: Update): boolean {
    return file
      ? file.outcome !== 'whole' || !file.stubs.length
      : this.catalog.listingsOf(path).length > 0;
  }

  /**
   * Serves the updates. This is synchronous, so that no request sees some of them without the
   * others.
   */
  apply(updates: readonly Update[], hiddenIds?: ReadonlySet<string>): FileChange[] {
    const changes = updates.map((update) => this.applyOne(update, hiddenIds));
    const needed = this.neededPaths;
    for (const [path, problems] of this.nonStubFiles) {
      this.board.set(path, needed.has(path) ? [] : problems);
    }
    return changes;
  }

  private applyOne(
    { path, snapshot, file }: Update,
    hiddenIds: ReadonlySet<string> | undefined,
  ): FileChange {
    const served = this.catalog.file(path);
    const label = snapshot.source.label(path);
    if (file && snapshot.needs) this.referringFiles.set(path, snapshot);
    else this.referringFiles.delete(path);
    if (file && !file.stubs.length && file.problems.some(({ code }) => code === 'not-a-stub')) {
      this.nonStubFiles.set(path, file.problems);
    } else {
      this.nonStubFiles.delete(path);
      this.board.set(path, file?.problems ?? []);
    }
    if (!file) {
      this.snapshots.delete(path);
      this.catalog.drop(path);
      this.board.set(`bodies of ${path}`, []);
      return { file: label, change: 'removed', stubs: served?.stubs.length ?? 0 };
    }
    // A file that never was whole has no good version to keep, unless the new one gives nothing at
    // all.
    const isWorse =
      file.outcome === 'none' || (file.outcome === 'partial' && served?.outcome === 'whole');
    const kept = isWorse ? (served?.stubs.length ?? 0) : 0;
    this.snapshots.set(path, { ...snapshot, isStale: kept > 0 });
    if (kept) return { file: label, change: 'kept', stubs: kept };
    this.catalog.put(file, hiddenIds);
    return { file: label, change: served ? 'changed' : 'added', stubs: file.stubs.length };
  }

  /** Checks the body files of the stubs in these stub files, or in all stub files. */
  async inspectBodies(paths: Iterable<string> = this.snapshots.keys()): Promise<void> {
    for (const path of paths) {
      const found = new Set<Problem>();
      for (const { stub } of this.catalog.listingsOf(path)) {
        if (stub.files.length) for (const problem of await inspectFiles(stub)) found.add(problem);
      }
      this.board.set(`bodies of ${path}`, [...found]);
    }
  }
}
