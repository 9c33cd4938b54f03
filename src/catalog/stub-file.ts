import { hash } from 'node:crypto';
import { isError, ProblemError, type Problem } from '../base/problem.js';
import { uuidFromHex } from '../base/random.js';
import { Site } from '../base/site.js';
import type { CompileContext } from '../dialects/dialect.js';
import { entriesOf } from '../dialects/index.js';
import { prepareOperators } from '../dialects/prepare-operators.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import type { Stub } from '../model/stub.js';
import { readDocuments, type SourceDocument } from '../workspace/documents.js';
import type { Address } from '../workspace/format.js';

export interface PlacedStub {
  stub: Stub;
  address: Address;
  /** The stub's index among all entries of its file, including the invalid ones. */
  position: number;
}

export interface CompiledFile {
  stubs: PlacedStub[];
  problems: Problem[];
  /** A `partial` file lacks some of its stubs. With `none`, no stub could be read at all. */
  outcome: 'whole' | 'partial' | 'none';
}

export interface FileContext extends Pick<CompileContext, 'files' | 'stubFolder' | 'services'> {
  label: string;
  file: ReferencedFiles;
  /** The id for the stub at this position or with this key, if it names none. */
  idAt(place: number | string): string;
}

/**
 * The id of a stub that names none. It is the same after a restart and on every machine, since
 * `name` is a relative path.
 */
export function derivedId(name: string, place: number | string): string {
  return uuidFromHex(hash('sha1', `${name}#${place}`), 5);
}

async function compileDocuments(
  documents: readonly SourceDocument[],
  warnings: readonly Problem[],
  { files, stubFolder, services, file, ...context }: FileContext,
): Promise<CompiledFile> {
  const compiled: CompiledFile = { stubs: [], problems: [...warnings], outcome: 'whole' };
  let entryCount = 0;
  for (const [document, { value, locate, anchorKeys }] of documents.entries()) {
    if (value === null) continue;
    await prepareOperators(value);
    const root = new Site(locate);
    const found = await entriesOf(value, root, file).catch((error: unknown) => {
      if (!(error instanceof ProblemError)) throw error;
      root.problems.push(...error.problems);
      return undefined;
    });
    if (!found || root.problems.some(isError)) compiled.outcome = 'partial';
    const firstPosition = entryCount;
    const isAlone = documents.length === 1 && found?.length === 1;
    entryCount += found?.length ?? 0;
    for (const [index, entry] of (found ?? []).entries()) {
      const { path, key } = entry;
      const position = firstPosition + index;
      const site = new Site((inner) => locate([...path, ...inner]));
      const fallbackId = (): string =>
        context.idAt(key === undefined ? position : `${document} ${key}`);
      const stub = entry.compile(site, {
        files,
        stubFolder,
        services,
        fallbackId,
        location: locate(path),
        isAlone,
      });
      if (stub) compiled.stubs.push({ stub, position, address: { document, path } });
      else compiled.outcome = 'partial';
      (path.length ? compiled : root).problems.push(...site.problems);
    }
    const holdsAnchors = ({ code, path = '' }: Problem): boolean =>
      code === 'unknown-key' && !!anchorKeys?.has(path);
    compiled.problems.push(...root.problems.filter((problem) => !holdsAnchors(problem)));
  }
  if (compiled.outcome === 'partial' && !compiled.stubs.length) compiled.outcome = 'none';
  compiled.problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
  return compiled;
}

/** Compiles the text of a stub file. An invalid stub is left out, and the other stubs stay. */
export async function compileFile(text: string, context: FileContext): Promise<CompiledFile> {
  const warnings: Problem[] = [];
  let documents: SourceDocument[];
  try {
    documents = readDocuments(text, context.label, warnings);
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    return { stubs: [], problems: [...error.problems], outcome: 'none' };
  }
  return compileDocuments(documents, warnings, context);
}
