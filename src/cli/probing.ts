// What `drift` and `replay` share: their flags, and the way from those to the requests to send.
import { METHODS } from 'node:http';
import type { Command } from 'commander';
import {
  chooseProbes,
  SAFE_METHODS,
  completeProbeSettings,
  type ProbeSettings,
  type Probe,
} from '../analysis/probing/probes.js';
import { printProblem, type Terminal } from '../app/log/terminal.js';
import { errorProblem, ProblemError, warningProblem, type Problem } from '../base/problem.js';
import { count, suggestName } from '../base/text.js';
import type { Scope } from '../instance/scope.js';
import { HEADER_NAME } from '../model/headers.js';
import { parseTarget } from '../model/outbound.js';
import type { Header } from '../model/reply.js';
import type { Redactor } from '../recording/redactor.js';
import { collect, PATH_ARGUMENT, type CommandLine } from './command-line.js';
import type { Invocation } from './invocation.js';
import { readStubs, reportErrors } from './read-stubs.js';
import { checkedTarget, targetOption } from './target.js';
import { wrongUsage } from './terminal.js';

const UNITS: Partial<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
const MAX_DURATION = 24 * 3_600_000;

export function addProbingOptions(command: Command): Command {
  return command
    .argument(...PATH_ARGUMENT)
    .addOption(targetOption().makeOptionMandatory())
    .option(
      '-H, --header <line>',
      'send this with each request, as "Name: value" (env: MOCKCTL_HEADER, one a line)',
      collect,
    )
    .option(
      '--field <name=value>',
      'for a field that stubs leave open (env: MOCKCTL_FIELD, one a line)',
      collect,
    )
    .option('--methods <list>', 'the methods to send, or ALL', SAFE_METHODS.join())
    .option('--stub-host <name>', 'send the stubs of this host, and no others')
    .option('--timeout <time>', 'for each request', '10s')
    .option('--json', 'print the outcome as JSON');
}

interface ProbingFlags {
  target?: string;
  header?: string[];
  field?: string[];
  methods?: string;
  stubHost?: string;
  timeout?: string;
}

export interface Probing {
  scope: Scope;
  probeSettings: ProbeSettings;
  redactor: Redactor;
  probes: Probe[];
  skipped: Problem[];
  /** The timeout of each request, in milliseconds. */
  timeout: number;
  /** Some stubs did not load. */
  hasErrors: boolean;
  isVerbose: boolean;
  close(): Promise<void>;
}

/** Parses a time such as `30s` into milliseconds. */
export function durationOf(flag: string, text: string): number {
  const [, amount, unit = ''] = /^(\d*\.?\d+)(ms|s|m|h)$/.exec(text) ?? [];
  const duration = Number(amount) * (UNITS[unit] ?? NaN);
  if (duration >= 1 && duration <= MAX_DURATION) return duration;
  return wrongUsage(
    `${flag} cannot be "${text}".`,
    'Give a time with its unit, from 1ms to 24h: 500ms, 30s or 5m.',
  );
}

/**
 * Reads name and value pairs from a variable and from flags. A flag wins over a line of the
 * variable. No message repeats a value, which is likely a secret.
 */
function pairsOf(
  env: NodeJS.ProcessEnv,
  variable: string,
  flags: readonly string[] = [],
  mark: ':' | '=',
): Header[] {
  const lines = [...(env[variable]?.split(/\r?\n/).filter((line) => line.trim()) ?? []), ...flags];
  const pairs = lines.map((line): [string, Header] => {
    const name = line.slice(0, Math.max(0, line.indexOf(mark))).trim();
    const value = line.slice(line.indexOf(mark) + 1);
    if (mark === '=') {
      return name
        ? [name, [name, value]]
        : wrongUsage(
            `A --field, or a line of ${variable}, has no name.`,
            'Write it as name=value.',
          );
    }
    if (!HEADER_NAME.test(name)) {
      wrongUsage(
        `A --header, or a line of ${variable}, is no header.`,
        'Write it as "Name: value".',
      );
    }
    return [name.toLowerCase(), [name, value.trim()]];
  });
  return [...new Map(pairs).values()];
}

function methodsOf(list: string): string[] | undefined {
  const methods = list.toUpperCase().split(/\s*,\s*/);
  const unknown = methods.find((method) => method !== 'ALL' && !METHODS.includes(method));
  if (unknown !== undefined) {
    wrongUsage(
      `--methods names "${unknown}".`,
      suggestName(unknown, METHODS, 'List methods, or write ALL.'),
    );
  }
  return methods.includes('ALL') ? undefined : methods;
}

/** Prints why stubs are not sent, with one warning for each reason. */
export function printSkipped(
  { skipped, isVerbose }: Pick<Probing, 'skipped' | 'isVerbose'>,
  terminal: Terminal,
): void {
  const byReason = new Map<string, Problem[]>();
  for (const problem of skipped) {
    const reason = isVerbose
      ? String(byReason.size)
      : problem.message.replace(/^.* is not sent:/, '');
    byReason.set(reason, [...(byReason.get(reason) ?? []), problem]);
  }
  for (const [first, ...others] of byReason.values()) {
    const more = others.length ? ` The same holds for ${count(others.length, 'other stub')}.` : '';
    if (first) printProblem({ ...first, message: first.message + more }, terminal);
  }
}

/**
 * Loads the stubs and chooses the requests to send. Throws a ProblemError, also if there is nothing
 * to send.
 */
export async function prepareProbing(line: CommandLine, invocation: Invocation): Promise<Probing> {
  const flags: ProbingFlags = line.commandOptions;
  const target = parseTarget(checkedTarget(flags.target ?? ''));
  const timeout = durationOf('--timeout', flags.timeout ?? '');
  const headers = pairsOf(invocation.env, 'MOCKCTL_HEADER', flags.header, ':');
  const fields = new Map(pairsOf(invocation.env, 'MOCKCTL_FIELD', flags.field, '='));
  const methods = methodsOf(flags.methods ?? '');
  const { mounts, problems, settings } = await readStubs(line, invocation);
  const hasErrors = reportErrors(problems, invocation);
  if (mounts.all.length > 1) {
    printProblem(
      warningProblem(
        'not-sent',
        'The stubs of mounts are not sent.',
        "Name each mount's folder by itself.",
      ),
      invocation,
    );
  }
  const scope = mounts.main.root;
  const { probeSettings, redactor } = completeProbeSettings(scope, {
    target,
    headers,
    fields,
    methods,
    stubHost: flags.stubHost,
  });
  const chosen = { ...chooseProbes(scope, probeSettings), isVerbose: settings.verbose ?? false };
  if (chosen.probes.length) {
    return {
      ...chosen,
      scope,
      probeSettings,
      redactor,
      timeout,
      hasErrors,
      close: () => mounts.main.close(),
    };
  }
  printSkipped(chosen, invocation);
  const fix = chosen.skipped.length
    ? 'The warnings above say why.'
    : 'Name the folder that holds the stubs.';
  throw new ProblemError(errorProblem('not-found', 'There is no request to send.', fix));
}
