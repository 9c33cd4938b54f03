import { Command, CommanderError } from 'commander';
import { printProblem, type Terminal } from '../app/log/terminal.js';
import { isMockServerMeant } from '../app/options/mockserver-settings.js';
import { problemsOf } from '../base/problem.js';
import { VERSION } from '../base/version.js';
import { COMMANDS, printingOn } from './command-line.js';
import * as serve from './commands/serve.js';
import {
  invocationIn,
  processInvocation,
  type Invocation,
  type ProcessStandIn,
} from './invocation.js';
import { exitCodeOf, WRONG_USAGE } from './terminal.js';

type CommandName = keyof typeof COMMANDS;

/**
 * Loads the module of each command. Its `run` gives the exit code, and throws a ProblemError, or a
 * CommanderError once that has been printed.
 */
const MODULES: Record<
  CommandName,
  () => Promise<{ run(args: readonly string[], invocation: Invocation): Promise<number> | number }>
> = {
  serve: () => Promise.resolve(serve),
  check: () => import('./commands/check.js'),
  explain: () => import('./commands/explain.js'),
  list: () => import('./commands/list.js'),
  record: () => import('./commands/record.js'),
  run: () => import('./commands/run.js'),
  drift: () => import('./commands/drift.js'),
  replay: () => import('./commands/replay.js'),
  mcp: () => import('./commands/mcp.js'),
  convert: () => import('./commands/convert.js'),
  init: () => import('./commands/init.js'),
  health: () => import('./commands/health.js'),
};

const isCommand = (word: string | undefined): word is CommandName =>
  Object.hasOwn(MODULES, word ?? '');

/**
 * Whether the arguments are meant for WireMock or MockServer. Those have no commands, and start
 * with flags alone, which may all be in variables.
 */
function isWiremockStyle(first: string | undefined, env: NodeJS.ProcessEnv): boolean {
  if (first === undefined) return !!env.WIREMOCK_OPTIONS || isMockServerMeant(env);
  return first.startsWith('-') && !/^(-h|--help|-V|--version)$/.test(first);
}

/** Prints the version, the list of commands, or what is wrong with the one that was given. */
function explainUsage(args: readonly string[], terminal: Terminal): number {
  const program = new Command('mockctl')
    .description('A file-driven mock server')
    .version(VERSION)
    .addHelpText(
      'after',
      "\nWith only flags, it takes WireMock's command line: mockctl --port 8080 --root-dir stubs",
    )
    .showHelpAfterError('Run "mockctl --help" for the commands.')
    .configureOutput(printingOn(terminal))
    .exitOverride();
  for (const [name, description] of Object.entries(COMMANDS)) {
    program.command(name).description(description);
  }
  program.parse(args, { from: 'user' });
  return 0;
}

async function dispatch(args: readonly string[], invocation: Invocation): Promise<number> {
  const [first, ...rest] = args;
  if (first === 'help' && isCommand(rest[0])) return dispatch([rest[0], '--help'], invocation);
  if (isCommand(first)) return (await MODULES[first]()).run(rest, invocation);
  if (isWiremockStyle(first, invocation.env)) return serve.run(args, invocation, true);
  return explainUsage(args, invocation);
}

/** Runs a command, prints what it throws, and gives the exit code. */
async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  try {
    return await dispatch(args, invocation);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : WRONG_USAGE;
    const problems = problemsOf(error);
    for (const problem of problems) printProblem(problem, invocation);
    return exitCodeOf(problems);
  } finally {
    invocation.out.flush();
    invocation.err.flush();
  }
}

export async function main(args: readonly string[]): Promise<void> {
  process.exitCode = await run(args, processInvocation());
}

/**
 * Runs a command in a process that it shares, and gives its exit code. Standard input and
 * `--workers` need a process of their own.
 */
export function runIn(standIn: ProcessStandIn, args: readonly string[]): Promise<number> {
  return run(args, invocationIn(standIn));
}
