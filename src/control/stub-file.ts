import { createHash } from 'node:crypto';
import type { CompileContext } from '../dialects/dialect.js';
import { entriesOf } from '../dialects/index.js';
import { withLazyModules } from '../model/lazy.js';
import { isError, ProblemError, type Problem } from '../model/problem.js';
import { uuidFromHex } from '../model/random.js';
import { Site } from '../model/site.js';
import type { Stub } from '../model/stub.js';
import type { Surroundings } from '../model/surroundings.js';
import { readDocuments, type SourceDocument } from '../workspace/documents.js';
import type { Address } from '../workspace/format.js';

export interface PlacedStub {
  stub: Stub;
  address: Address;
  /** Among all entries of its file, also the invalid ones. */
  position: number;
}

export interface CompiledFile {
  stubs: PlacedStub[];
  problems: Problem[];
  /** `partial` lacks some stubs. `none` could not be read at all. */
  outcome: 'whole' | 'partial' | 'none';
}

export interface FileContext extends Pick<CompileContext, 'files' | 'stubFolder' | 'services'> {
  label: string;
  file: Surroundings;
  /** The id for the stub at this position or with this key, if it names none. */
  idAt(place: number | string): string;
}

/** The same after a restart and on every machine, since the name is relative. */
export function derivedId(name: string, place: number | string): string {
  return uuidFromHex(createHash('sha1').update(`${name}#${place}`).digest('hex'), 5);
}

function compileDocuments(
  documents: readonly SourceDocument[],
  warnings: readonly Problem[],
  { files, stubFolder, services, file, ...context }: FileContext,
): CompiledFile {
  const compiled: CompiledFile = { stubs: [], problems: [...warnings], outcome: 'whole' };
  let entryCount = 0;
  for (const [document, { value, locate, anchorKeys }] of documents.entries()) {
    if (value === null) continue;
    const root = new Site(locate);
    const found = root.attempt(() => entriesOf(value, root, file));
    if (!found || root.problems.some(isError)) compiled.outcome = 'partial';
    for (const entry of found ?? []) {
      const [{ path, key }, position] = [entry, entryCount++];
      const site = new Site((inner) => locate([...path, ...inner]));
      const fallbackId = (): string => context.idAt(key === undefined ? position : `${document} ${key}`);
      const stub = entry.compile(site, {
        files,
        stubFolder,
        services,
        fallbackId,
        location: locate(path),
        isAlone: documents.length === 1 && found?.length === 1,
      });
      if (stub) compiled.stubs.push({ stub, position, address: { document, path } });
      else compiled.outcome = 'partial';
      (path.length ? compiled : root).problems.push(...site.problems);
    }
    const holdsAnchors = ({ code, path = '' }: Problem): boolean => code === 'unknown-key' && !!anchorKeys?.has(path);
    compiled.problems.push(...root.problems.filter((problem) => !holdsAnchors(problem)));
  }
  if (compiled.outcome === 'partial' && !compiled.stubs.length) compiled.outcome = 'none';
  compiled.problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  return compiled;
}

/** Compiles the text of a stub file. An invalid stub is left out, and its neighbours stay. */
export function compileFile(text: string, context: FileContext): Promise<CompiledFile> {
  const warnings: Problem[] = [];
  let documents: SourceDocument[] | undefined;
  return withLazyModules(() => {
    try {
      // Kept, since a large contract is slow to read, and its dialect loads only after that.
      documents ??= readDocuments(text, context.label, warnings);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      return { stubs: [], problems: [...error.problems], outcome: 'none' };
    }
    return compileDocuments(documents, warnings, context);
  });
}
