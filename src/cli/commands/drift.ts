import { Option } from 'commander';
import { DriftCheck, driftCounts } from '../../analysis/probing/drift.js';
import { count } from '../../base/text.js';
import { readCommandLine, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';
import { addProbingOptions, prepareProbing, printSkipped } from '../probing.js';
import {
  printProblemLines,
  PROBLEM_FORMATS,
  problemData,
  type ProblemFormat,
} from '../problem-formats.js';
import { CALLING, REDACTING } from '../target.js';

const GRAMMAR: Grammar = {
  name: 'drift',
  options: [...CALLING, ...REDACTING, 'verbose'],
  extend: (command) =>
    void addProbingOptions(command)
      .addOption(
        new Option('--format <format>', 'how to print the changes').choices(PROBLEM_FORMATS),
      )
      .option('--update', 'rewrite the stubs that have drifted'),
  help: `
It reports a changed status or type, and fields that were added, removed or retyped. Values may differ.
It exits 1 if a stub has drifted and was not updated, or if a call failed.

Examples:
  mockctl drift --target https://api.example.com -H "Authorization: Bearer $TOKEN"
  mockctl drift test/stubs --target https://staging.example.com --methods ALL --update`,
};

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const line = readCommandLine(args, GRAMMAR, invocation);
  const flags: { update?: boolean; json?: boolean; format?: ProblemFormat } = line.commandOptions;
  const probing = await prepareProbing(line, invocation);
  const { scope, probeSettings, redactor, timeout, probes, skipped, hasErrors } = probing;
  const verdicts = await new DriftCheck(scope, probeSettings, redactor, timeout)
    .run(probes, flags.update ?? false)
    .finally(() => probing.close());

  const counts = driftCounts(verdicts, skipped.length);
  const { drifted, updated, failed } = counts;
  const problems = verdicts.flatMap((each) => each.problems);
  const format = flags.json ? 'json' : flags.format;
  if (format === 'json') {
    invocation.out.json({ ...counts, problems: [...problems, ...skipped].map(problemData) });
  } else {
    printSkipped(probing, invocation);
    printProblemLines(problems, format, invocation.out);
    const others = Object.entries({ updated, failed, 'not sent': skipped.length }).filter(
      ([, amount]) => amount,
    );
    const parts = [`${drifted} drifted`, ...others.map(([name, amount]) => `${amount} ${name}`)];
    invocation.err.line(
      `Sent the requests of ${count(probes.length, 'stub')} to ${probeSettings.target.url.origin}: ${parts.join(', ')}.`,
    );
    invocation.err.flush();
  }
  return Number(drifted > 0 || failed > 0 || hasErrors);
}
