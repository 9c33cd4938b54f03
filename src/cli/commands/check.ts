import { Option } from 'commander';
import { checkFolders } from '../../control/check/index.js';
import {
  formatProblem,
  isError,
  PROBLEM_CODES,
  ProblemError,
  warningProblem,
  type Problem,
} from '../../model/problem.js';
import { compareText, count, suggestName } from '../../model/text.js';
import { collect, PATH_ARGUMENT, readCommandLine, READING, type CommandLine, type Grammar } from '../command-line.js';
import { printProblemLines, problemData, PROBLEM_FORMATS, type ProblemFormat } from '../problem-formats.js';
import { readStubs } from '../read-stubs.js';
import { exitCodeOf, wrongUsage, type Terminal } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'check',
  options: [...READING, 'openapi'],
  extend: (command) =>
    void command
      .argument(...PATH_ARGUMENT)
      .option('--strict', 'exit 1 on warnings too')
      .addOption(new Option('--format <format>', 'how to print the problems').choices(PROBLEM_FORMATS))
      .option('--json', 'the same as --format json')
      .option('--ignore <codes>', 'leave out the warnings with these codes', collect),
  help: `
It exits 1 if it finds an error. Like "serve", it reads mockctl.yaml and the variables.

Examples:
  mockctl check ./mappings
  mockctl check --openapi api.yaml
  mockctl check --strict --format github --ignore body-file-unused`,
};

interface Own {
  format?: ProblemFormat;
  json?: boolean;
  ignore?: string[];
}

interface Findings {
  stubs: number;
  problems: Problem[];
}

function ignoredCodes({ ignore = [] }: Own): string[] {
  const codes = ignore.flatMap((list) => list.split(/\s*,\s*/));
  const unknown = codes.find((code) => !PROBLEM_CODES.some((known) => known === code));
  if (unknown === undefined) return codes;
  const fix = suggestName(unknown, PROBLEM_CODES, 'Use the code in square brackets after a problem.');
  return wrongUsage(`--ignore names "${unknown}", which is no problem's code.`, fix);
}

async function find(line: CommandLine): Promise<Findings> {
  const { mounts, problems, paths } = await readStubs(line);
  const folders = mounts.all.map(({ operations }) => operations);
  const stubs = folders.flatMap((each) => each.stubs).filter(({ location }) => location?.line).length;
  const all = [...problems, ...(await checkFolders(folders))];
  // A check of the wrong folder must not pass in silence.
  if (!stubs && !all.length && !folders.some(({ files }) => files.list().length)) {
    all.push(
      warningProblem(
        'not-found',
        'There are no stubs here.',
        'Name the folder that holds them, or run "mockctl init".',
        { file: paths[0] },
      ),
    );
  }
  // Stubs that share a body file each bring its problems.
  const distinct = [...new Map(all.map((problem) => [formatProblem(problem), problem])).values()];
  return {
    stubs,
    problems: distinct.sort((a, b) => compareText(a.file ?? '', b.file ?? '') || (a.line ?? 0) - (b.line ?? 0)),
  };
}

/** A server only warns of a body file that it lacks, since one may still come. The folder as it stands cannot answer. */
function asFinal(problem: Problem): Problem {
  return /^body-file-(missing|case)$/.test(problem.code) ? { ...problem, severity: 'error' } : problem;
}

function print({ stubs, problems }: Findings, format: Own['format'], { out, err }: Terminal): void {
  if (format === 'json') return out.json({ stubs, problems: problems.map(problemData) });
  printProblemLines(problems, format, out);
  const errors = problems.filter(isError).length;
  const outcome = problems.length
    ? `${count(errors, 'error')}, ${count(problems.length - errors, 'warning')}`
    : 'no problems';
  // A hook or a script hears nothing of a folder that is fine.
  if (problems.length || err.isTerminal) err.line(`${count(stubs, 'stub')}: ${outcome}`);
}

export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const line = readCommandLine(args, GRAMMAR);
  const own: Own = line.own;
  const ignored = ignoredCodes(own);
  const { stubs, problems: all } = await find(line).catch((error: unknown): Findings => {
    if (error instanceof ProblemError && exitCodeOf(error.problems) === 1) {
      return { stubs: 0, problems: [...error.problems] };
    }
    throw error;
  });
  const problems = all.filter((problem) => isError(problem) || !ignored.includes(problem.code)).map(asFinal);
  print({ stubs, problems }, own.json ? 'json' : own.format, terminal);
  return Number(line.flags.strict === true ? problems.length > 0 : problems.some(isError));
}
