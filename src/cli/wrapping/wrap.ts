// What `record` and `run` share: a server that lasts as long as a command, and leaves the command's
// output alone.
import { resolve } from 'node:path';
import { processLog } from '../../app/log/create-log.js';
import type { Log } from '../../app/log/log.js';
import type { Output } from '../../app/log/output.js';
import { printProblem, type Terminal } from '../../app/log/terminal.js';
import { flagOf, type OptionName, type ServeSettings } from '../../app/options/serve-options.js';
import type { RunningServer } from '../../app/start-server.js';
import { reachableUrl } from '../../base/hosts.js';
import { formatProblem } from '../../base/problem.js';
import { printable } from '../../base/text.js';
import { statOf } from '../../workspace/disk.js';
import { readCommandLine, type CommandLine, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';
import { wrongUsage } from '../terminal.js';
import { runCommand, type CommandWords, type CommandResult } from './child.js';
import { proxyVariables } from './proxy-variables.js';

export const WRAPPING: readonly OptionName[] = [
  'port',
  'enableBrowserProxying',
  'caDir',
  'quiet',
  'verbose',
];

/**
 * The options that only `serve` takes. They are ignored here if a variable or mockctl.yaml sets
 * them.
 */
const SERVE_ONLY_OPTIONS = ['proxyAll', 'recordMappings'] as const;

/** Parses the arguments of `record` or `run`. Everything after `--` is the command. */
export function readWrappingLine(
  args: readonly string[],
  grammar: Grammar,
  invocation: Invocation,
): { line: CommandLine; command: CommandWords | undefined } {
  const cut = args.includes('--') ? args.indexOf('--') : args.length;
  const line = readCommandLine(args.slice(0, cut), grammar, invocation);
  const [program, ...rest] = args.slice(cut + 1);
  const usage = `Write it as: mockctl ${grammar.name} [path] -- npm test`;
  const stray =
    cut === args.length && line.paths.length > 1
      ? line.paths.find((path) => !statOf(resolve(invocation.cwd, path)))
      : undefined;
  if (stray !== undefined) {
    wrongUsage(`"${stray}" is no path, and a command must follow "--".`, usage);
  }
  const clash = SERVE_ONLY_OPTIONS.find((name) => line.flags[name] !== undefined);
  if (clash) {
    wrongUsage(
      `${flagOf(clash)} does not go with "mockctl ${grammar.name}".`,
      'To record a service, use "mockctl record --target URL".',
    );
  }
  if (!program && (cut < args.length || grammar.name === 'run')) {
    wrongUsage('There is no command to run.', usage);
  }
  return { line, command: program ? [program, ...rest] : undefined };
}

/**
 * The defaults for a server that wraps a command. With them, several can run at once, and stubs
 * that a test adds leave no files behind.
 */
export const BESIDE_A_COMMAND: ServeSettings = { port: 0, watch: false, persist: false };

/**
 * A log on standard error. Unless it is verbose, it prints only problems, and each of them once.
 */
export function logBesideCommand(settings: ServeSettings, { err }: Terminal): Log {
  const log = processLog({ ...settings, quiet: !settings.verbose }, { out: err, err });
  const seen = new Set<string>();
  if (settings.verbose) return log;
  const problem: Log['problem'] = (found) => {
    if (!seen.has(formatProblem(found))) log.problem(found);
    seen.add(formatProblem(found));
  };
  // The summary has the problems of requests.
  return { ...log, problem, started: () => undefined, exchanged: () => undefined };
}

/** Runs the command against the server, and closes the server afterwards. */
export async function wrap(
  command: CommandWords,
  server: RunningServer,
  takesLoopback: boolean,
  invocation: Invocation,
): Promise<CommandResult> {
  const url = reachableUrl(server.url);
  let proxying: ReturnType<typeof proxyVariables> | undefined;
  try {
    proxying =
      server.authority &&
      proxyVariables({ url, authority: server.authority.certificate, takesLoopback }, invocation);
    invocation.err.flush();
    const result = await runCommand(
      command,
      { ...proxying?.variables, MOCKCTL_URL: url },
      invocation,
    );
    if (result.problem) printProblem(result.problem, invocation);
    return result;
  } finally {
    proxying?.remove();
    await server.close();
  }
}

const MAX_LISTED = 20;

/** Prints one section of a summary. Nothing is printed for an empty list. */
export function printList(
  output: Output,
  heading: string,
  items: readonly string[],
  listsAll = false,
): void {
  const shown = listsAll ? items : items.slice(0, MAX_LISTED);
  if (items.length) output.line(`${heading}:`);
  for (const line of shown.flatMap((item) => item.split('\n'))) {
    output.line(`  ${printable(line)}`.trimEnd());
  }
  if (shown.length < items.length) {
    output.line(`  and ${items.length - shown.length} more; --verbose lists all`);
  }
}

/** Lists each text once, with how often it occurred. */
export function tallied(texts: readonly string[]): string[] {
  const times = new Map<string, number>();
  for (const text of texts) times.set(text, (times.get(text) ?? 0) + 1);
  return Array.from(times, ([text, count]) =>
    count > 1 ? text.replace(/$/m, ` (${count} times)`) : text,
  );
}
