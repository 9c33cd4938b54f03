import { createHash } from 'node:crypto';
import type { CompileContext } from '../dialects/dialect.js';
import { entriesOf } from '../dialects/index.js';
import { ProblemError, type Problem } from '../model/problem.js';
import { uuidFromHex } from '../model/random.js';
import { Site } from '../model/site.js';
import type { Stub } from '../model/stub.js';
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
  /** The id for the stub at this position, if it names none. */
  idAt(position: number): string;
}

/** The same after a restart and on every machine, since the name is relative. */
export function derivedId(name: string, position: number): string {
  return uuidFromHex(createHash('sha1').update(`${name}#${position}`).digest('hex'), 5);
}

/** Compiles the text of a stub file. An invalid stub is left out, and its neighbours stay. Needs `withLazyModules`. */
export function compileFile(
  text: string,
  { label, files, stubFolder, services, ...context }: FileContext,
): CompiledFile {
  const compiled: CompiledFile = { stubs: [], problems: [], outcome: 'whole' };
  let documents: SourceDocument[];
  try {
    documents = readDocuments(text, label, compiled.problems);
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
    return { stubs: [], problems: [...error.problems], outcome: 'none' };
  }
  let entryCount = 0;
  for (const [document, { value, locate, anchorKeys }] of documents.entries()) {
    if (value === null) continue;
    const root = new Site(locate);
    const found = root.attempt(() => entriesOf(value, root));
    if (!found) compiled.outcome = 'partial';
    for (const { path, value: entry, dialect } of found ?? []) {
      const position = entryCount++;
      const site = new Site((inner) => locate([...path, ...inner]));
      const fallbackId = (): string => context.idAt(position);
      const stub = dialect.compile(entry, site, {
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
