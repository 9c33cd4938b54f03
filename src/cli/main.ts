import { Command, CommanderError, Option } from 'commander';
import { VERSION } from '../version.js';
import { LIST, OPTION_NAMES, SERVE_OPTIONS } from './serve-options.js';
import { serve } from './serve.js';

const WRONG_USAGE = 2;

const SERVE_HELP = `
Each option is also a MOCKCTL_* variable (MOCKCTL_PORT) and a key of mockctl.yaml in camelCase.
Flags win over variables, which win over the file.

Examples:
  mockctl serve ./mappings
  mockctl serve --port 0 --seed 7 orders.yaml
  mockctl serve --host 0.0.0.0 --poll /stubs`;

function serveCommand(program: Command): void {
  const command = program
    .command('serve')
    .description('serve stubs, and reload them as they change')
    .argument('[path...]', 'a folder that holds mappings/, a folder of stubs, or one file (default: ".")')
    .addHelpText('after', SERVE_HELP)
    .showHelpAfterError('Run "mockctl serve --help" for the options.');
  for (const { flags, description, type } of Object.values(SERVE_OPTIONS)) {
    const option = new Option(flags, description);
    if (type === LIST) option.argParser((value, earlier: string[] = []) => [...earlier, value]);
    command.addOption(option);
  }
  command.action(async (paths: string[]) => {
    const given = OPTION_NAMES.filter((name) => command.getOptionValueSource(name) === 'cli');
    process.exitCode = await serve(
      paths,
      Object.fromEntries(given.map((name) => [name, command.getOptionValue(name)])),
    );
  });
}

export async function main(args: readonly string[]): Promise<void> {
  const program = new Command('mockctl')
    .description('A file-driven mock server')
    .version(VERSION)
    .showHelpAfterError('Run "mockctl --help" for the commands.')
    .exitOverride();
  serveCommand(program);
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : WRONG_USAGE;
  }
}
