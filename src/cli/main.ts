import { Command, CommanderError } from 'commander';
import { VERSION } from '../version.js';
import { readCommandLine, readWiremockOptions, SERVE_DESCRIPTION } from './command-line.js';
import { serve } from './serve.js';

const WRONG_USAGE = 2;

/** WireMock has no commands. It starts with flags alone, which may all be in its variable. */
function isWiremockStyle([first]: readonly string[]): boolean {
  if (first === undefined) return !!process.env.WIREMOCK_OPTIONS;
  return first.startsWith('-') && !/^(-h|--help|-V|--version)$/.test(first);
}

/** Prints the version, the list of commands, or what is wrong with the one that was given. */
function explainUsage(args: readonly string[]): void {
  const program = new Command('mockctl')
    .description('A file-driven mock server')
    .version(VERSION)
    .addHelpText('after', "\nWith only flags, it takes WireMock's command line: mockctl --port 8080 --root-dir stubs")
    .showHelpAfterError('Run "mockctl --help" for the commands.')
    .exitOverride();
  program.command('serve [options] [path...]').description(SERVE_DESCRIPTION);
  program.parse(args, { from: 'user' });
}

export async function main(given: readonly string[]): Promise<void> {
  const args = given[0] === 'help' && given[1] === 'serve' ? ['serve', '--help'] : given;
  try {
    if (args[0] !== 'serve' && !isWiremockStyle(args)) return explainUsage(args);
    const line = args[0] === 'serve' ? readCommandLine(args.slice(1), false) : readCommandLine(args, true);
    process.exitCode = await serve(line, readWiremockOptions(process.env.WIREMOCK_OPTIONS));
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
  }
}
