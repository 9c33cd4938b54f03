import type { Exchange, Observer } from '../../model/events.js';
import { headerPairs } from '../../model/headers.js';
import type { Body, Header } from '../../model/reply.js';
import type { RunningServer } from '../start-server.js';
import type { Output } from './output.js';

export interface StartSummary {
  server: RunningServer;
  /** The paths as the user gave them. */
  paths: readonly string[];
  settingsFile: string | undefined;
  watch: 'events' | 'poll' | 'off';
  /** The folder that added stubs go to. Missing if they stay in memory. */
  runtimeFolder: string | undefined;
  /** The origin of --proxy-all or --target. */
  proxyTarget: string | undefined;
  /** Where recordings go. */
  recordFolder: string | undefined;
  recordsAtEnd?: boolean;
  workers?: number | undefined;
}

/** One way of printing what happens. */
export interface Log extends Observer {
  started(summary: StartSummary): void;
}

export interface LogOptions {
  out: Output;
  err: Output;
  isVerbose: boolean;
}

const SHOWN_BYTES = 2000;

/** The start of a body, for --verbose. */
export function excerpt(body: Body | undefined): string | undefined {
  if (!body?.length) return undefined;
  if (!Buffer.isBuffer(body) || body.includes(0)) return `(${body.length} bytes)`;
  return (
    body.toString('utf8', 0, SHOWN_BYTES) +
    (body.length > SHOWN_BYTES ? `… (${body.length} bytes)` : '')
  );
}

/**
 * The header lines of a request, for --verbose. Logs are often public, so the admin API's password
 * is left out.
 */
export function shownHeaders({ request, isControl }: Exchange): Header[] {
  return headerPairs(request.rawHeaders).map(([name, value]) => [
    name,
    isControl && /^authorization$/i.test(name) ? '(hidden)' : value,
  ]);
}

const isDashboardPoll = ({ method, path }: Exchange['request']): boolean =>
  method === 'GET' && path.startsWith('/__admin/ui/api/');

/** Leaves out what the level of detail does not ask for. */
export function atLevel(
  log: Log,
  level: 'quiet' | 'normal' | 'verbose',
  { showsAddress, showsRequests }: { showsAddress: boolean; showsRequests: boolean },
): Log {
  const logsTraffic = level !== 'quiet' && showsRequests;
  const isShown = ({ isControl, problems, request }: Exchange): boolean => {
    if (!isControl) return logsTraffic;
    // An admin call that failed is worth a line: its caller may well swallow the reply.
    if (problems) return level !== 'quiet';
    return level === 'verbose' && !isDashboardPoll(request);
  };
  return {
    problem: (problem) => log.problem(problem),
    started(summary) {
      if (level !== 'quiet' || showsAddress) log.started(summary);
    },
    reloaded(changes) {
      if (level !== 'quiet' && changes.length) log.reloaded(changes);
    },
    called(call, stub) {
      if (logsTraffic) log.called(call, stub);
      for (const problem of call.problems ?? []) log.problem(problem);
    },
    closed(exchange, traffic) {
      if (logsTraffic) log.closed(exchange, traffic);
      for (const problem of exchange.problems ?? []) log.problem(problem);
    },
    exchanged(exchange, milliseconds, isComplete) {
      if (isShown(exchange)) log.exchanged(exchange, milliseconds, isComplete);
      if (!exchange.isControl) for (const problem of exchange.problems ?? []) log.problem(problem);
    },
  };
}
