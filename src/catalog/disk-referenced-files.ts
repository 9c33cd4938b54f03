import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { decodeFile } from '../base/file-encoding.js';
import { Misuse } from '../base/misuse.js';
import type { Services } from '../dialects/dialect.js';
import { holdsStubs } from '../dialects/index.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import { causeOf, isAbsence, isWithin, statOf, versionOf } from '../workspace/disk.js';
import { readDocuments } from '../workspace/documents.js';

/**
 * The files that a compilation read, by path, as they were then. For a missing file, both texts are
 * empty.
 */
export type Needs = ReadonlyMap<string, { version: string; digest: string }>;

function versionAt(path: string): string {
  try {
    const stats = statOf(path);
    return stats ? versionOf(stats) : '';
  } catch (error) {
    return causeOf(error);
  }
}

function digestAt(path: string): string {
  try {
    return createHash('sha1').update(readFileSync(path)).digest('base64');
  } catch (error) {
    return isAbsence(error) ? '' : causeOf(error);
  }
}

/**
 * Whether any of the files has changed. A path in `named` had an event and is always read, since
 * two quick writes can leave the same version.
 */
export function haveChanged(needs: Needs | undefined, named?: ReadonlySet<string>): boolean {
  return [...(needs ?? [])].some(
    ([path, { version, digest }]) =>
      (!!named?.has(path) || versionAt(path) !== version) && digestAt(path) !== digest,
  );
}

const isRemote = (url: URL): boolean => /^https?:$/.test(url.protocol);

type ReferencedDocument = ReturnType<ReferencedFiles['documentAt']>;

/** Reads the files that one file refers to, for one compilation of that file. */
export class DiskReferencedFiles implements ReferencedFiles {
  needs: Map<string, { version: string; digest: string }> | undefined;
  private cachedUrl: URL | undefined;
  private downloads: Map<string, Buffer | Misuse> | undefined;

  constructor(
    private readonly path: string,
    private readonly findKey: () => string,
    readonly isNamed: boolean,
    private readonly label: (path: string) => string,
    private readonly services: Services,
  ) {}

  get key(): string {
    return this.findKey();
  }

  get url(): URL {
    return (this.cachedUrl ??= pathToFileURL(this.path));
  }

  /** Records the file as a dependency, and gives whether it exists. */
  need(path: string): boolean {
    const seen = this.needs?.get(path) ?? { version: versionAt(path), digest: digestAt(path) };
    this.needs ??= new Map();
    this.needs.set(path, seen);
    return seen.version !== '';
  }

  has(url: URL): boolean {
    return this.need(fileURLToPath(url));
  }

  async download(url: URL): Promise<void> {
    const { contracts, outbound } = this.services;
    if (!isRemote(url) || !contracts.allowsRemoteReferences || this.downloads?.has(url.href)) {
      return;
    }
    const { download } = await import('./download.js');
    this.downloads ??= new Map();
    this.downloads.set(url.href, await download(url, outbound));
  }

  bytesOf(url: URL): Buffer {
    if (isRemote(url)) return this.downloaded(url);
    if (url.protocol !== 'file:' || url.host || /%2f|%00/i.test(url.pathname)) {
      throw new Misuse(`${url.href} is no file`, 'Give a path relative to this file.');
    }
    const path = fileURLToPath(url);
    this.need(path);
    try {
      return readFileSync(path);
    } catch (error) {
      const label = this.label(path);
      const fix = 'Give a path relative to this file.';
      throw new Misuse(
        isAbsence(error) ? `${label} does not exist` : `${label} cannot be read: ${causeOf(error)}`,
        fix,
      );
    }
  }

  documentAt(url: URL): ReferencedDocument {
    const bytes = this.bytesOf(url);
    const label = url.protocol === 'file:' ? this.label(fileURLToPath(url)) : url.href;
    const { text } = decodeFile(bytes, label);
    const isYaml =
      /\.ya?ml$/i.test(url.pathname) || !(/\.json$/i.test(url.pathname) || /^\s*[[{]/.test(text));
    const { value = null, locate = () => undefined } =
      readDocuments(text, label, [], isYaml)[0] ?? {};
    return {
      value,
      locate,
      isEditable: url.protocol === 'file:' && this.isServed(url) && holdsStubs(value),
    };
  }

  private isServed(url: URL): boolean {
    const path = fileURLToPath(url);
    return this.services.stubRoots.some((root) => isWithin(root, path));
  }

  private downloaded(url: URL): Buffer {
    if (!this.services.contracts.allowsRemoteReferences) {
      throw new Misuse(
        `${url.href} is not fetched`,
        'Pass --allow-remote-refs, or save it beside this file.',
      );
    }
    const outcome = this.downloads?.get(url.href);
    if (!outcome) throw new Error(`${url.href} was read before it was downloaded`);
    if (outcome instanceof Misuse) throw outcome;
    return outcome;
  }
}
