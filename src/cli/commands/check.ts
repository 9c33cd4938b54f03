import { Option } from 'commander';
import { withMissingFileAsError, checkAll, type Findings } from '../../analysis/check/index.js';
import type { Terminal } from '../../app/log/terminal.js';
import { isError, PROBLEM_CODES, ProblemError, severitiesOf } from '../../base/problem.js';
import { count, suggestName } from '../../base/text.js';
import {
  collect,
  PATH_ARGUMENT,
  readCommandLine,
  COMPILE_OPTIONS,
  type CommandLine,
  type Grammar,
} from '../command-line.js';
import type { Invocation } from '../invocation.js';
import {
  printProblemLines,
  PROBLEM_FORMATS,
  problemData,
  type ProblemFormat,
} from '../problem-formats.js';
import { readStubs } from '../read-stubs.js';
import { exitCodeOf, wrongUsage } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'check',
  options: [...COMPILE_OPTIONS, 'openapi'],
  extend: (command) =>
    void command
      .argument(...PATH_ARGUMENT)
      .option('--strict', 'exit 1 on warnings too')
      .addOption(
        new Option('--format <format>', 'how to print the problems').choices(PROBLEM_FORMATS),
      )
      .option('--json', 'the same as --format json')
      .option('--ignore <codes>', 'leave out the warnings with these codes', collect),
  help: `
It exits 1 if it finds an error. Like "serve", it reads mockctl.yaml and the variables.

Examples:
  mockctl check ./mappings
  mockctl check --openapi api.yaml
  mockctl check --strict --format github --ignore body-file-unused`,
};

interface CheckFlags {
  format?: ProblemFormat;
  json?: boolean;
  ignore?: string[];
}

function ignoredCodes({ ignore = [] }: CheckFlags): string[] {
  const codes = ignore.flatMap((list) => list.split(/\s*,\s*/));
  const unknown = codes.find((code) => !PROBLEM_CODES.some((known) => known === code));
  if (unknown === undefined) return codes;
  const fix = suggestName(
    unknown,
    PROBLEM_CODES,
    'Use the code in square brackets after a problem.',
  );
  return wrongUsage(`--ignore names "${unknown}", which is no problem's code.`, fix);
}

async function find(line: CommandLine, invocation: Invocation): Promise<Findings> {
  const { mounts, problems, paths } = await readStubs(line, invocation);
  const folders = mounts.all.map(({ root }) => root);
  return checkAll(folders, problems, paths[0]);
}

function print(
  { stubs, problems }: Findings,
  format: CheckFlags['format'],
  { out, err }: Terminal,
): void {
  if (format === 'json') return out.json({ stubs, problems: problems.map(problemData) });
  printProblemLines(problems, format, out);
  const { errors, warnings } = severitiesOf(problems);
  const outcome = problems.length
    ? `${count(errors, 'error')}, ${count(warnings, 'warning')}`
    : 'no problems';
  // A hook or a script gets no output for a folder that is fine.
  if (problems.length || err.isTerminal) err.line(`${count(stubs, 'stub')}: ${outcome}`);
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const line = readCommandLine(args, GRAMMAR, invocation);
  const flags: CheckFlags = line.commandOptions;
  const ignored = ignoredCodes(flags);
  const { stubs, problems: all } = await find(line, invocation).catch(
    (error: unknown): Findings => {
      if (error instanceof ProblemError && exitCodeOf(error.problems) === 1) {
        return { stubs: 0, problems: [...error.problems] };
      }
      throw error;
    },
  );
  const problems = all
    .filter((problem) => isError(problem) || !ignored.includes(problem.code))
    .map(withMissingFileAsError);
  print({ stubs, problems }, flags.json ? 'json' : flags.format, invocation);
  return Number(line.flags.strict === true ? problems.length > 0 : problems.some(isError));
}
