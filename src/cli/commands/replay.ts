import { Load, type Measures } from '../../analysis/probing/load.js';
import { sender } from '../../analysis/probing/probes.js';
import { METRICS, parseThreshold, type Threshold } from '../../analysis/probing/thresholds.js';
import type { Output } from '../../app/log/output.js';
import { whole } from '../../app/options/value-types.js';
import { Misuse } from '../../base/misuse.js';
import { count, printable } from '../../base/text.js';
import { sourceOf } from '../../model/stub.js';
import { collect, readCommandLine, type Grammar } from '../command-line.js';
import type { Invocation } from '../invocation.js';
import { addProbingOptions, durationOf, prepareProbing, printSkipped } from '../probing.js';
import { CALLING } from '../target.js';
import { wrongUsage } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'replay',
  options: [...CALLING, 'verbose'],
  extend: (command) =>
    void addProbingOptions(command)
      .option('--vus <number>', 'virtual users, who each send one request after another', '1')
      .option('--for <time>', 'how long, as in 30s or 5m', '10s')
      .option('--fail-if <condition>', "exit 1 if this holds, as in 'latency.p99 > 200'", collect),
  help: `
A request fails if it gets no reply, or a status that its stub does not have. Latency is in milliseconds.
Metrics: ${[...METRICS.keys()].join(', ').replace(/ (?=latency\.min)/, '\n  ')}, or any other percentile.

Example:
  mockctl replay --target http://localhost:3000 --vus 20 --for 30s --fail-if 'requests.failed != 0'`,
};

const USERS = whole(1, 10_000);
const MAX_ROWS = 10;

function thresholdOf(text: string): Threshold {
  try {
    return parseThreshold(text);
  } catch (error) {
    if (!(error instanceof Misuse)) throw error;
    return wrongUsage(`--fail-if "${text}" ${error.message}.`, error.fix);
  }
}

const rounded = (value: number): number | null =>
  Number.isNaN(value) ? null : Math.round(value * 100) / 100;

const shown = (value: number): string =>
  Number.isNaN(value) ? '-' : value.toFixed(value < 100 && value % 1 ? 1 : 0);

/** The measured figures, by the names that --fail-if takes. */
function figuresOf(
  measures: Measures,
  seconds: number,
): Record<string, Record<string, number | null>> {
  const figures: Record<string, Record<string, number | null>> = {};
  for (const [name, metric] of METRICS) {
    const [group = '', key = ''] = name.split('.');
    figures[group] ??= {};
    figures[group][key] = rounded(metric(measures, seconds));
  }
  return figures;
}

/**
 * Shows progress, and gives the function that stops showing it. A log gets a line at least every
 * five seconds, and a terminal gets one line that changes.
 */
function showProgress(load: Load, duration: number, err: Output): () => void {
  const show = (): void => {
    const { all, seconds } = load;
    const counts = `${count(all.total, 'request')}, ${shown(all.total / seconds)} a second, ${all.failed} failed`;
    err.progress(
      `${seconds.toFixed(duration < 10_000 ? 1 : 0)}s of ${duration / 1000}s: ${counts}, p99 ${shown(all.latency(99))} ms`,
    );
  };
  const timer = setInterval(
    show,
    err.isTerminal ? 250 : Math.min(5000, Math.max(250, duration / 4)),
  );
  return () => {
    clearInterval(timer);
    if (err.isTerminal) err.progress('');
  };
}

function printReport({ all, byProbe, seconds }: Load, listsAll: boolean, out: Output): void {
  const latencies = (['min', 'avg', 50, 90, 95, 99, 'max'] as const).map(
    (kind) => `${typeof kind === 'number' ? `p${kind}` : kind} ${shown(all.latency(kind))}`,
  );
  out.line(
    `requests  ${all.total} in ${seconds.toFixed(1)}s, ${shown(all.total / seconds)} a second, ${all.failed} failed`,
  );
  out.line(`latency   ${latencies.join(', ')} ms\n`);
  const worstFirst = [...byProbe].sort(
    ([, a], [, b]) => b.failed - a.failed || b.latency(99) - a.latency(99) || 0,
  );
  const row = (cells: readonly (string | number)[], rest: string): void =>
    out.line(
      `${cells.map((cell) => String(cell).padStart(8)).join('')}  ${printable(rest)}`.trimEnd(),
    );
  row(['sent', 'failed', 'p50', 'p99'], 'request');
  const listed = listsAll ? worstFirst : worstFirst.slice(0, MAX_ROWS);
  for (const [{ title, listing }, measures] of listed) {
    row(
      [measures.total, measures.failed, shown(measures.latency(50)), shown(measures.latency(99))],
      `${title}  ${sourceOf(listing.stub)}`,
    );
    for (const [reason, times] of measures.failures) row(['', times, '', ''], `  ${reason}`);
  }
  if (!listsAll && worstFirst.length > MAX_ROWS) {
    row(['', '', '', ''], `and ${worstFirst.length - MAX_ROWS} more; --verbose lists all`);
  }
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const line = readCommandLine(args, GRAMMAR, invocation);
  const { out, err } = invocation;
  const flags: { vus?: string; for?: string; failIf?: string[]; json?: boolean } =
    line.commandOptions;
  const users =
    USERS.read(flags.vus ?? '') ??
    wrongUsage(`--vus cannot be "${flags.vus}".`, `It must be ${USERS.wanted}.`);
  const duration = durationOf('--for', flags.for ?? '');
  const thresholds = (flags.failIf ?? []).map(thresholdOf);
  const probing = await prepareProbing(line, invocation);
  const { scope, probeSettings, probes, timeout, isVerbose } = probing;
  printSkipped(probing, invocation);
  err.line(
    `Sending the requests of ${count(probes.length, 'stub')} to ${probeSettings.target.url.origin}, from ${count(users, 'user')}.`,
  );

  const { outbound } = scope.options.services;
  // Loading the client takes longer than a request, and is no latency of the service.
  await outbound.prepare?.();
  const load = new Load({
    probes,
    send: sender(probeSettings, outbound),
    users,
    duration,
    timeout,
  });
  void invocation.stopRequested().then(() => load.stop());
  const endProgress = showProgress(load, duration, err);
  await load.run().finally(endProgress);
  await probing.close();

  const { all, byProbe, seconds } = load;
  const conditions = thresholds.map((each) => ({
    condition: each.text,
    ...each.judge(all, seconds),
  }));
  if (flags.json) {
    const stubs = Array.from(byProbe, ([{ title, listing }, measures]) => ({
      request: title,
      file: listing.stub.location?.file,
      line: listing.stub.location?.line,
      ...figuresOf(measures, seconds),
      failures: Object.fromEntries(measures.failures),
    }));
    const judged = conditions.map((each) => ({ ...each, value: rounded(each.value) }));
    out.json({
      seconds: rounded(seconds),
      vus: users,
      ...figuresOf(all, seconds),
      conditions: judged,
      stubs,
    });
  } else {
    printReport(load, isVerbose, out);
    if (conditions.length) out.line('');
    for (const { condition, value, fails } of conditions) {
      const verdict = fails ? out.paint('red', 'FAILED') : out.paint('green', 'passed');
      out.line(`${verdict}  ${printable(condition)} (it is ${shown(value)})`);
    }
  }
  out.flush();
  if (!all.answered) err.line('No request got a reply.');
  err.flush();
  return Number(!all.answered || conditions.some(({ fails }) => fails));
}
