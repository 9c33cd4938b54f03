import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Option } from 'commander';
import { convert } from '../../analysis/convert.js';
import { printProblem } from '../../app/log/terminal.js';
import { settingsFileIn } from '../../app/options/settings.js';
import { printJson } from '../../base/json-print.js';
import { objectOf, type JsonObject } from '../../base/json.js';
import { errorProblem, isError, ProblemError, warningProblem } from '../../base/problem.js';
import { count, printable } from '../../base/text.js';
import { isWithin, statOf, writeAtomically, writing } from '../../workspace/disk.js';
import { printYaml } from '../../workspace/yaml-document-edit.js';
import { readCommandLine, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';
import { readStubs } from '../read-stubs.js';
import { wrongUsage } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'convert',
  options: [],
  extend: (command) =>
    void command
      .argument(
        '<source...>',
        'a folder or a file of stubs, in any format: also a contract, a database or a HAR file',
      )
      .requiredOption('--out <folder>', 'where mappings/ and __files/ go')
      .addOption(
        new Option('--format <format>', 'of the files').choices(['yaml', 'json']).default('yaml'),
      )
      .option('--force', 'replace files that exist'),
  help: `
A stub that the native format cannot say is named, and copied in its own format.

Example:
  mockctl convert expectations.json --out stubs`,
};

function textOf(documents: JsonObject[], format: string): string {
  const [only, ...others] = documents;
  const value = only && !others.length ? only : objectOf({ mappings: documents });
  return format === 'json' ? `${printJson(value, '  ')}\n` : printYaml(value);
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { cwd } = invocation;
  const line = readCommandLine(args, GRAMMAR, invocation);
  const { out, format, force } = line.commandOptions as {
    out: string;
    format: string;
    force?: boolean;
  };
  const { mounts, problems } = await readStubs(line, invocation);
  const { folder, options } = mounts.main;
  const isRead = options.sources.some(({ scanRoots }) =>
    scanRoots.some(({ path }) => isWithin(path, resolve(cwd, out, 'mappings'))),
  );
  if (isRead) {
    wrongUsage(
      `${out} is where the source is read from, so each stub would be there twice.`,
      'Name a folder outside it.',
    );
  }

  const { stubFiles, bodyFiles, losses, kept } = convert(folder, format);
  const stubs = [...stubFiles.values()].flat().length;
  const notes = [...problems, ...losses];
  if (mounts.all.length > 1) {
    notes.push(
      warningProblem(
        'not-converted',
        'The mounts and mockctl.yaml are left out.',
        "Convert each mount's folder by itself.",
      ),
    );
  }
  for (const problem of notes) printProblem(problem, invocation);
  if (!stubs) {
    throw new ProblemError(
      errorProblem(
        'not-found',
        'There are no stubs to convert.',
        'Name the folder or the file that holds them.',
      ),
    );
  }

  const settings = mounts.all.length > 1 ? undefined : settingsFileIn(options.sources[0].root);
  const files = new Map<string, () => Buffer>([
    ...Array.from(
      stubFiles,
      ([name, documents]) =>
        [join(out, 'mappings', name), () => Buffer.from(textOf(documents, format))] as const,
    ),
    ...Array.from(bodyFiles, ([name, read]) => [join(out, '__files', name), read] as const),
    ...(settings ? [[join(out, 'mockctl.yaml'), () => readFileSync(settings)] as const] : []),
  ]);
  const existing = force ? [] : [...files.keys()].filter((path) => statOf(resolve(cwd, path)));
  if (existing.length) {
    const predicate = existing.length > 1 ? `and ${existing.length - 1} more exist` : 'exists';
    const message = `${existing[0]} ${predicate}, so nothing was written.`;
    throw new ProblemError(
      errorProblem('cannot-write', message, 'Name another folder, or pass --force.'),
    );
  }
  for (const [path, read] of files) {
    writing(path, () => writeAtomically(resolve(cwd, path), read(), { durable: false }));
  }
  const rest = kept ? `, ${kept} of them in their own format` : '';
  invocation.out.line(
    `Wrote ${count(stubs, 'stub')}${rest}, and ${count(bodyFiles.size, 'body file')}, to ${printable(out)}`,
  );
  return Number(problems.some(isError));
}
