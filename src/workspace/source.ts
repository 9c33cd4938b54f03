import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../base/problem.js';
import { suggestName } from '../base/text.js';
import { isWithin, statOf, unreadable } from './disk.js';
import { isScanned, scan, STUB_EXTENSION, type ScanRoot } from './scan.js';

/** What one path on the command line stands for. All paths are absolute. */
export interface Source {
  given: string;
  /** The folder that holds `mockctl.yaml`. */
  root: string;
  /** Where stub files are looked for. */
  scanRoots: ScanRoot[];
  /** Stubs are ordered, and given ids, by their path relative to this folder. */
  base: string;
  filesFolder: string;
  /** The folder of gRPC definitions. */
  grpcRoot: ScanRoot;
  runtimeFolder: string;
  /** The folder that saved stubs go to, or the one file that is served. */
  savesTo: string;
  isOneFile: boolean;
  /** Gives a path as users see it. */
  label: (path: string) => string;
}

const RUNTIME = '_runtime';

const isFolder = (path: string): boolean => statOf(path)?.isDirectory() ?? false;

export function portablePath(from: string, path: string): string {
  // `relative` is slow, and this runs several times for each file.
  const below = path.startsWith(from + sep) ? path.slice(from.length + 1) : relative(from, path);
  return below.split(sep).join('/');
}

/**
 * Whether the file is in a `_runtime` folder. That can be at any depth, since a subfolder or one
 * file may have been served by itself.
 */
export function isRuntimeFile({ base }: Source, path: string): boolean {
  return portablePath(base, path).split('/').includes(RUNTIME);
}

/**
 * Labels paths relative to the current folder, where a terminal can open them. If the root is
 * outside that folder, labels are relative to the root, which keeps them short.
 */
function labelFrom(root: string, cwd: string): (path: string) => string {
  const from = isWithin(cwd, root) && cwd !== sep ? cwd : root;
  return (path) => portablePath(from, path) || '.';
}

/**
 * A path that the user gave in `cwd`, in a form that this process can open. It stays as it was
 * written where that works, since messages show it.
 */
export function pathFrom(cwd: string, path: string): string {
  return cwd === process.cwd() ? path : resolve(cwd, path);
}

export function enclosingMappings(folder: string): string | undefined {
  if (basename(folder) === 'mappings') return folder;
  return dirname(folder) === folder ? undefined : enclosingMappings(dirname(folder));
}

/**
 * Finds `__files` or `grpc`. Its usual place is beside `mappings/` if the stubs are in one, and
 * else inside their folder. The other place is used if only that one exists.
 */
function folderFor(name: '__files' | 'grpc', folder: string): string {
  const mappings = enclosingMappings(folder);
  const inside = join(folder, name);
  const beside = join(dirname(mappings ?? folder), name);
  const usual = mappings ? beside : inside;
  const other = mappings ? inside : beside;
  return isFolder(usual) || !isFolder(other) ? usual : other;
}

const PROTO_EXTENSION = /\.(proto|dsc|desc|protoset|binpb|pb)$/i;

const grpcRootFor = (folder: string): ScanRoot => ({
  path: folderFor('grpc', folder),
  isPlain: false,
  extension: PROTO_EXTENSION,
});

type Layout = Omit<Source, 'given' | 'label'>;

function sourceAt(given: string, layout: Layout, cwd: string): Source {
  return { given, label: labelFrom(layout.root, cwd), ...layout };
}

function source(
  root: string,
  base: string,
  layout: Partial<Layout> & Pick<Layout, 'scanRoots'>,
): Layout {
  const runtimeFolder = join(base, RUNTIME);
  const filesFolder = folderFor('__files', base);
  return {
    root,
    base,
    filesFolder,
    grpcRoot: grpcRootFor(base),
    runtimeFolder,
    savesTo: base,
    isOneFile: false,
    ...layout,
  };
}

/** The folders of stubs that a root has, in WireMock's layout and in WireMock.Net's. */
function mappingsUnder(root: string): string[] {
  return [join(root, 'mappings'), join(root, '__admin', 'mappings')].filter(isFolder);
}

function rootSource(
  root: string,
  [base = join(root, 'mappings'), ...others]: readonly string[],
): Layout {
  const scanRoots = [join(root, 'db.json'), base, ...others].map((path) => ({
    path,
    isPlain: false,
  }));
  const usual = join(root, 'mappings');
  return source(root, base, {
    scanRoots,
    filesFolder: folderFor('__files', usual),
    grpcRoot: grpcRootFor(usual),
  });
}

function folderSource(folder: string): Layout {
  if (basename(folder) === 'mappings') return rootSource(dirname(folder), [folder]);
  if (mappingsUnder(folder).length) return rootSource(folder, mappingsUnder(folder));
  const scanRoots = [{ path: folder, isPlain: true }];
  // A folder with no stubs yet may become either layout. What mockctl writes there goes into
  // mappings/, the usual layout.
  const isEmpty = scanRoots.every((root) => !scan(root).files.size);
  return source(folder, isEmpty ? join(folder, 'mappings') : folder, { scanRoots });
}

function fileSource(file: string): Layout {
  const folder = dirname(file);
  // The file gets its own subfolder, so that two files served side by side do not share runtime
  // stubs.
  const runtimeFolder = join(folder, RUNTIME, basename(file).replace(STUB_EXTENSION, ''));
  const scanRoots = [file, runtimeFolder].map((path) => ({ path, isPlain: false }));
  return source(dirname(enclosingMappings(folder) ?? file), folder, {
    scanRoots,
    runtimeFolder,
    savesTo: file,
    isOneFile: true,
  });
}

/** Works out the layout of the file or folder that the user named. Throws a ProblemError. */
export function resolveSource(argument: string, cwd = process.cwd()): Source {
  const path = resolve(cwd, argument);
  try {
    const stats = statOf(path);
    if (stats?.isDirectory()) return sourceAt(path, folderSource(path), cwd);
    if (stats && STUB_EXTENSION.test(path)) return sourceAt(path, fileSource(path), cwd);
    const siblings = !stats && isFolder(dirname(path)) ? readdirSync(dirname(path)) : [];
    const fix =
      'Give a folder of stubs, a folder that holds mappings/, or one .json, .yaml, .yml or .har file.';
    const problem = stats
      ? errorProblem('not-a-stub', `${argument} is not a JSON or YAML file.`, fix)
      : errorProblem(
          'not-found',
          `${argument} does not exist.`,
          suggestName(basename(path), siblings, `Create it. ${fix}`),
        );
    throw new ProblemError(problem);
  } catch (error) {
    throw unreadable(argument, error);
  }
}

/**
 * A root as WireMock sees it: only `mappings/` holds stubs, and neither that nor the root has to
 * exist yet.
 */
export function wiremockRoot(rootDir: string, cwd: string, warnings: Problem[]): Source {
  const root = resolve(cwd, rootDir);
  const mappings = join(root, 'mappings');
  if (basename(root) === 'mappings' && isFolder(root) && !isFolder(mappings)) {
    return resolveSource(rootDir, cwd);
  }
  if (statOf(root)?.isFile()) return resolveSource(rootDir, cwd);
  if (!isFolder(root)) {
    warnings.push(
      warningProblem(
        'not-found',
        `${rootDir} does not exist, so there are no stubs yet.`,
        'Check --root-dir.',
      ),
    );
  }
  return sourceAt(root, rootSource(root, mappingsUnder(root)), cwd);
}

/** An empty source, for a server that has no files. Nothing can exist below the null device. */
export function noSource(): Source {
  const root = process.getBuiltinModule('node:os').devNull;
  const base = join(root, 'mappings');
  return sourceAt(root, source(root, base, { scanRoots: [] }), root);
}

/** The source without folders inside it that are served by themselves. */
export function leavingOut(source: Source, folders: readonly string[]): Source {
  const scanRoots = source.scanRoots.map((root) => ({
    ...root,
    skipped: folders.filter((folder) => isWithin(root.path, folder) && folder !== root.path),
  }));
  return { ...source, scanRoots };
}

const SNIFFED_SIZE = 100_000;

function holdsStubs(path: string): boolean {
  try {
    const stats = statOf(path);
    if (stats?.isDirectory()) return basename(path) === RUNTIME;
    const text =
      STUB_EXTENSION.test(path) && stats && stats.size < SNIFFED_SIZE
        ? readFileSync(path, 'latin1')
        : '';
    return (
      /\brequest["']?\s*:/.test(text) &&
      /\bresponses?["']?\s*:/.test(text) &&
      /\burl\w*["']?\s*:/.test(text)
    );
  } catch {
    return false;
  }
}

/** Whether any file of the source looks like a stub, and not like some other JSON of a project. */
export function hasStubFiles({ scanRoots }: Source): boolean {
  return scanRoots.some((root) => [...scan(root).files.keys()].some(holdsStubs));
}

/**
 * Warns of files beside `mappings/` that look like stubs. If a root has `mappings/`, nothing beside
 * it is served.
 */
export function strayStubs({ given, root, scanRoots, label }: Source): Problem[] {
  if (given !== root || !isFolder(root) || scanRoots.some(({ path }) => path === root)) return [];
  return readdirSync(root)
    .map((name) => join(root, name))
    .filter((path) => isScanned({ path: root, isPlain: true }, path) && holdsStubs(path))
    .map((path) =>
      warningProblem(
        'outside-mappings',
        'Stubs beside mappings/ are not served.',
        'Move them into mappings/.',
        {
          file: label(path),
        },
      ),
    );
}
