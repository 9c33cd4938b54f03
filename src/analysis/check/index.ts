// The mistakes that show only when all stubs and files are seen together.
import { basename } from 'node:path';
import { formatProblem, warningProblem, type Problem } from '../../base/problem.js';
import { compareText } from '../../base/text.js';
import type { ServedSource } from '../../catalog/loader.js';
import type { Mounts } from '../../instance/mounts.js';
import type { Scope } from '../../instance/scope.js';
import { isWithin } from '../../workspace/disk.js';
import { enclosingMappings } from '../../workspace/source.js';
import { misusedFiles, unusedFiles } from './body-files.js';
import { hiddenStubs } from './hidden-stubs.js';
import { unreachableStates } from './unreachable-states.js';

/**
 * Whether only a part of a `mappings` folder is served. The stubs that were left out may then hold
 * the one that uses a file or reaches a state.
 */
function isPartOfMappings({ isOneFile, base }: ServedSource): boolean {
  const mappings = enclosingMappings(base);
  return mappings !== undefined && (isOneFile || mappings !== base);
}

/**
 * Whether only this source uses its `__files`. One that lies beside a plain folder or a single file
 * may serve the neighbours too.
 */
function ownsFiles(source: ServedSource): boolean {
  const { isOneFile, base, filesFolder } = source;
  return (
    !isOneFile &&
    !isPartOfMappings(source) &&
    (basename(base) === 'mappings' || isWithin(base, filesFolder))
  );
}

async function checkFolder({ folder, scenarios, stubs }: Scope): Promise<Problem[]> {
  const { catalog, loader, contract, options } = folder;
  const found = [...hiddenStubs(catalog.authored.index), ...contract.withoutStub(stubs)];
  for (const { stub, file } of catalog.authored.listings) {
    const files = loader.snapshot(file.path)?.source.files;
    if (files && stub.files.length) found.push(...(await misusedFiles(stub, files)));
  }
  return options.sources.some(isPartOfMappings)
    ? found
    : [...found, ...unreachableStates(scenarios.all, loader.brokenTexts)];
}

async function checkFolders(folders: readonly Scope[]): Promise<Problem[]> {
  const found: Problem[] = [];
  for (const scope of folders) found.push(...(await checkFolder(scope)));
  // Several folders may share one __files.
  const bodyFolders = new Map(
    folders.flatMap(({ options }) => options.sources).map((each) => [each.filesFolder, each.files]),
  );
  for (const [path, files] of bodyFolders) {
    const usesFolder = ({ filesFolder }: ServedSource): boolean => filesFolder === path;
    const users = folders.filter(({ options }) => options.sources.some(usesFolder));
    const stubs = users.flatMap(({ catalog }) => [
      ...catalog.authored.listings,
      ...catalog.transient.listings,
    ]);
    if (
      !stubs.length ||
      !users.every(({ options }) => options.sources.filter(usesFolder).every(ownsFiles))
    ) {
      continue;
    }
    found.push(
      ...unusedFiles(
        files,
        stubs.flatMap(({ stub }) => stub.files),
        users.flatMap(({ folder }) => folder.loader.texts),
      ),
    );
  }
  return found;
}

export interface Findings {
  stubs: number;
  problems: Problem[];
}

/**
 * Runs all checks. `known` are the problems that loading found, and `path` is the folder as the
 * user gave it.
 */
export async function checkAll(
  folders: readonly Scope[],
  known: readonly Problem[],
  path?: string,
): Promise<Findings> {
  const stubs = folders
    .flatMap((each) => each.stubs)
    .filter(({ location }) => location?.line).length;
  const all = [...known, ...(await checkFolders(folders))];
  // A check of the wrong folder must not pass in silence.
  if (!stubs && !all.length && !folders.some(({ files }) => files.list().length)) {
    all.push(
      warningProblem(
        'not-found',
        'There are no stubs here.',
        'Name the folder that holds them, or run "mockctl init".',
        { file: path },
      ),
    );
  }
  // Stubs that share a body file each report its problems, so duplicates are dropped.
  const distinct = [...new Map(all.map((problem) => [formatProblem(problem), problem])).values()];
  return {
    stubs,
    problems: distinct.sort(
      (a, b) => compareText(a.file ?? '', b.file ?? '') || (a.line ?? 0) - (b.line ?? 0),
    ),
  };
}

/**
 * Turns a missing body file into an error. A server only warns of one, since it may still be added,
 * but the folder as it stands cannot answer.
 */
export function withMissingFileAsError(problem: Problem): Problem {
  return /^body-file-(missing|case)$/.test(problem.code)
    ? { ...problem, severity: 'error' }
    : problem;
}

/** Reloads the files of a running server, and runs all checks on them. */
export async function checkServed(scope: Scope, mounts: Mounts): Promise<Findings> {
  await scope.folder.readAgain();
  const folders = mounts.all.map((mount) => mount.root);
  const { stubs, problems } = await checkAll(
    folders,
    folders.flatMap((each) => each.problems),
  );
  return { stubs, problems: problems.map(withMissingFileAsError) };
}
