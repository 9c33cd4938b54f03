// Puts together what the command line, the variables and mockctl.yaml say. All commands that read
// stubs start here.
import { fromMockServer } from '../app/options/mockserver-settings.js';
import type { ServeSettings } from '../app/options/serve-options.js';
import { serverOptions } from '../app/options/server-options.js';
import {
  combine,
  fromFile,
  fromFlags,
  fromVariables,
  withPathsFrom,
} from '../app/options/settings.js';
import type { ServerOptions } from '../app/start-server.js';
import { setProcessLimits } from '../base/limits.js';
import type { Problem } from '../base/problem.js';
import { resolveSource, wiremockRoot, type Source } from '../workspace/source.js';
import { readWiremockOptions, type CommandLine } from './command-line.js';
import type { Invocation } from './invocation.js';
import { notesOn } from './wiremock-flags.js';

export interface Configuration {
  /** The paths of the stubs, as the user gave them. */
  paths: string[];
  settings: ServeSettings;
  settingsFile: string | undefined;
  options: ServerOptions;
  warnings: Problem[];
}

/**
 * Finds the sources to serve. `--root-dir` comes before the paths. WIREMOCK_OPTIONS names the root
 * only if the command line names nothing.
 */
function sourcesOf(
  line: CommandLine,
  inherited: CommandLine,
  cwd: string,
  warnings: Problem[],
): { paths: string[]; sources: [Source, ...Source[]] } {
  const root = line.rootDir ?? (line.paths.length ? undefined : inherited.rootDir);
  const [first = '.', ...others] = root === undefined ? line.paths : [root, ...line.paths];
  const isRoot = root !== undefined || (line.isWiremockStyle && !line.paths.length);
  return {
    paths: [first, ...others],
    sources: [
      isRoot ? wiremockRoot(first, cwd, warnings) : resolveSource(first, cwd),
      ...others.map((path) => resolveSource(path, cwd)),
    ],
  };
}

export interface Hooks {
  /**
   * Called with the settings so far as layers are added, so that a failure is printed in the format
   * that they ask for.
   */
  onSettings?: (settings: ServeSettings) => void;
  /** Lets a command apply its own defaults and requirements. */
  adjust?: (settings: ServeSettings) => ServeSettings;
}

/** Combines all settings, and resolves the paths. Throws a ProblemError. */
export function configure(
  line: CommandLine,
  invocation: Invocation,
  { onSettings, adjust }: Hooks = {},
): Configuration {
  const { cwd, env } = invocation;
  const inherited = readWiremockOptions(env.WIREMOCK_OPTIONS ?? '', invocation);
  const warnings = notesOn([...inherited.foreignFlags, ...line.foreignFlags]);
  const properties = new Map([...inherited.properties, ...line.properties]);
  const mockServer = fromMockServer(properties, env, cwd, warnings);
  const weaker = [mockServer?.settings ?? {}, fromVariables(env, warnings)];
  const stronger = combine(
    fromFlags(inherited.flags),
    ...(mockServer?.areFlags ? weaker.reverse() : weaker),
    fromFlags(line.flags),
  );
  onSettings?.(stronger);
  const { paths, sources } = sourcesOf(
    { ...line, paths: [...line.paths, ...(mockServer?.paths ?? [])] },
    inherited,
    cwd,
    warnings,
  );
  const file = fromFile(sources[0], cwd, warnings);
  const combined = combine(file.settings, withPathsFrom(cwd, stronger));
  const settings = adjust?.(combined) ?? combined;
  onSettings?.(settings);
  const options = {
    ...serverOptions(settings, { sources, mounts: file.mounts, properties, env }, warnings),
    extraPorts: mockServer?.extraPorts,
  };
  if (invocation.ownsProcess) setProcessLimits(options.limits);
  return { paths, settings, settingsFile: file.label, options, warnings };
}
