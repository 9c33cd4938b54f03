import { severitiesOf } from '../../base/problem.js';
import { count, printable, shorten } from '../../base/text.js';
import { VERSION } from '../../base/version.js';
import { answeredBy, describeNearMisses } from '../../engine/pages.js';
import type { Answer } from '../../model/answers.js';
import type { Exchange, FileChange } from '../../model/events.js';
import { faultIn } from '../../model/stream.js';
import { sourceOf } from '../../model/stub.js';
import { excerpt, shownHeaders, type Log, type LogOptions, type StartSummary } from './log.js';
import type { Style } from './output.js';
import { printProblem } from './terminal.js';

const LISTED_CHANGES = 10;

let lastClock = { second: 0, time: '' };

function clock(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== lastClock.second) {
    lastClock = { second, time: new Date(second * 1000).toTimeString().slice(0, 8) };
  }
  return lastClock.time;
}

const answerTexts = new WeakMap<Answer, string>();

/** Says what answered. The text of an unpatched answer is the same each time, so it is cached. */
function answerText(exchange: Exchange): string {
  const answer = exchange.patchedBy ? undefined : exchange.answer;
  const known = answer && answerTexts.get(answer);
  if (known) return known;
  const text = printable(answeredBy(exchange));
  if (answer) answerTexts.set(answer, text);
  return text;
}

function styleOf({ reply, nearMisses, problems, grpcStatus = 'OK' }: Exchange): Style {
  if (nearMisses ?? problems) return 'red';
  return faultIn(reply) || reply.status >= 400 || grpcStatus !== 'OK' ? 'yellow' : 'green';
}

function targetOf({ request, scope }: Exchange): string {
  const line = shorten(
    `${request.method} ${request.isForwarded ? request.baseUrl : request.prefix}${request.url}`,
    200,
  );
  return printable(scope === undefined ? line : `[${scope}] ${line}`);
}

function details(exchange: Exchange): string[] {
  const { request, reply, nearMisses } = exchange;
  const sent = shownHeaders(exchange).map((header) => header.join(': '));
  const answered = reply.headers.map((header) => header.join(': '));
  const marked = (mark: string, lines: (string | undefined)[]): string[] =>
    lines.filter((line) => line !== undefined).map((line) => `${mark} ${printable(line)}`);
  const outcome = nearMisses
    ? describeNearMisses(nearMisses).split('\n')
    : marked('<', [...answered, excerpt(reply.body)]);
  return [...marked('>', [...sent, excerpt(request.body?.bytes)]), ...(reply.fault ? [] : outcome)];
}

function describeChange({ file, change, stubs }: FileChange): string {
  if (change === 'kept') {
    let kept = 'version';
    if (stubs !== undefined) kept = stubs === 1 ? 'stub' : `${stubs} stubs`;
    return `${file} has errors; still serving its last good ${kept}`;
  }
  const verbs = { added: 'loaded', changed: 'reloaded', removed: 'removed', recorded: 'recorded' };
  return `${verbs[change]} ${file}${stubs === undefined ? '' : ` (${count(stubs, 'stub')})`}`;
}

function summaryRows({
  server,
  watch,
  runtimeFolder,
  settingsFile,
  proxyTarget,
  recordFolder,
  recordsAtEnd,
  workers = 1,
}: StartSummary): [string, string | undefined][] {
  const { errors, warnings } = severitiesOf(server.problems);
  const problems = `${count(errors, 'error')}, ${count(warnings, 'warning')}`;
  return [
    ['https', server.https?.url === server.url ? undefined : server.https?.url],
    ...server.mounts.map(({ folder, url, stubs }): [string, string] => [
      'mount',
      `${url} serves ${count(stubs, 'stub')} from ${folder}`,
    ]),
    ['dashboard', `${server.url}/__admin/ui`],
    ['admin', `${server.url}/__admin/docs`],
    ['proxy', proxyTarget && `all else goes to ${proxyTarget}`],
    ['forward', server.authority && `HTTP_PROXY and HTTPS_PROXY=${server.url}`],
    [
      'trust',
      server.authority && (server.authority.file ?? `${server.url}/__admin/certs/wiremock-ca.crt`),
    ],
    [
      'recording',
      recordFolder && `to ${recordFolder}/${recordsAtEnd ? ', when you stop it with Ctrl-C' : ''}`,
    ],
    [
      'reload',
      { events: 'when files change', poll: 'when files change (polling)', off: 'off' }[watch],
    ],
    [
      'new stubs',
      runtimeFolder
        ? `written to ${runtimeFolder}/`
        : `kept in ${server.controls.replication?.stubBackendName ?? 'memory'}`,
    ],
    ['workers', workers > 1 ? String(workers) : undefined],
    ['options', settingsFile],
    [
      'problems',
      server.problems.length ? `${problems}; see ${server.url}/__admin/problems` : undefined,
    ],
  ];
}

export function textLog({ out, err, isVerbose }: LogOptions, isQuiet = false): Log {
  return {
    started(summary) {
      const { url, https, mounts, stubCount, fileCount } = summary.server;
      if (isQuiet) {
        return out.line(
          [...new Set([url, https?.url ?? url, ...mounts.map((each) => each.url)])].join('\n'),
        );
      }
      const from = `${count(fileCount, 'file')} in ${printable(summary.paths.join(', '))}`;
      out.line(
        `mockctl ${VERSION} is serving ${count(stubCount, 'stub')} from ${from} at ${out.paint('cyan', url)}`,
      );
      for (const [name, value] of summaryRows(summary)) {
        if (value) out.line(`  ${out.paint('dim', name.padEnd(10))} ${printable(value)}`);
      }
    },

    exchanged(exchange, milliseconds, isComplete) {
      const { reply, grpcStatus } = exchange;
      const status = String(faultIn(reply) ?? grpcStatus ?? reply.status);
      const target = targetOf(exchange);
      const outcome = out.paint(styleOf(exchange), isComplete ? status : 'aborted');
      const time = out.paint('dim', `${Math.round(milliseconds)}ms`);
      out.line(`${out.paint('dim', clock())} ${target} ${outcome} ${time} ${answerText(exchange)}`);
      for (const { message } of exchange.violations ?? []) {
        out.line(`    ${out.paint('yellow', printable(message))}`);
      }
      if (isVerbose) for (const line of details(exchange)) out.line(`    ${line}`.trimEnd());
    },

    closed(exchange, { sent, received, code }) {
      const outcome = out.paint(
        exchange.problems ? 'red' : 'green',
        code === undefined ? 'closed' : `closed ${code}`,
      );
      const time = out.paint('dim', `${Date.now() - exchange.receivedAt}ms`);
      const counts = `${sent} sent${code === undefined ? '' : `, ${received} received`}`;
      out.line(`${out.paint('dim', clock())} ${targetOf(exchange)} ${outcome} ${time} ${counts}`);
    },

    called({ request, reply, startedAt, endedAt = startedAt }, stub) {
      const target = request
        ? printable(shorten(` ${request.method} ${request.baseUrl}${request.url}`, 200))
        : '';
      const outcome = reply
        ? out.paint(reply.status < 400 ? 'green' : 'yellow', String(reply.status))
        : out.paint('red', 'failed');
      const time = out.paint('dim', `${endedAt - startedAt}ms`);
      out.line(
        `${out.paint('dim', clock())} webhook${target} ${outcome} ${time} ${printable(sourceOf(stub))}`,
      );
    },

    reloaded(changes) {
      const listed = isVerbose ? changes : changes.slice(0, LISTED_CHANGES);
      const lines = listed.map(describeChange);
      if (listed.length < changes.length) {
        lines.push(`and ${changes.length - listed.length} more files`);
      }
      for (const line of lines) out.line(`${out.paint('dim', clock())} ${printable(line)}`);
    },

    problem(problem) {
      printProblem(problem, { out, err });
    },
  };
}
