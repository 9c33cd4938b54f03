import { printable } from '../../base/text.js';
import { VERSION } from '../../base/version.js';
import { nearMissData, stubData } from '../../engine/pages.js';
import type { Exchange } from '../../model/events.js';
import { groupedHeaders } from '../../model/headers.js';
import { faultIn } from '../../model/stream.js';
import { excerpt, shownHeaders, type Log, type LogOptions } from './log.js';
import type { Output } from './output.js';

function write(output: Output, event: string, data: object): void {
  // JSON.stringify leaves the C1 controls as they are, and a terminal obeys them.
  output.line(printable(JSON.stringify({ time: new Date().toISOString(), event, ...data })));
}

function details(exchange: Exchange): object {
  const { request, reply } = exchange;
  const headers = Array.from(
    groupedHeaders(shownHeaders(exchange)),
    ([name, value]) => [name.toLowerCase(), [value].flat()] as const,
  );
  return {
    request: { headers: Object.fromEntries(headers), body: excerpt(request.body?.bytes) },
    response: { headers: reply.headers, body: excerpt(reply.body) },
  };
}

/** A log that prints one JSON object on each line. */
export function jsonLog({ out, err, isVerbose }: LogOptions): Log {
  return {
    started({ server: { url, port, https, mounts, stubCount, fileCount, problems } }) {
      write(out, 'start', {
        version: VERSION,
        url,
        port,
        httpsUrl: https?.url,
        httpsPort: https?.port,
        mounts: mounts.length ? mounts : undefined,
        stubs: stubCount,
        files: fileCount,
        problems: problems.length,
      });
    },

    exchanged(exchange, milliseconds, isComplete) {
      const { request, reply, stub, file, nearMisses, isControl } = exchange;
      write(out, isControl ? 'admin' : 'request', {
        method: request.method,
        url: (request.isForwarded ? request.baseUrl : request.prefix) + request.url,
        scope: exchange.scope,
        status: reply.fault || !isComplete ? undefined : reply.status,
        grpcStatus: exchange.grpcStatus,
        fault: faultIn(reply),
        aborted: isComplete ? undefined : true,
        milliseconds: Math.round(milliseconds * 10) / 10,
        stub: stub && stubData(stub),
        patchedBy: exchange.patchedBy?.map(stubData),
        chaos: stub && !exchange.answer ? true : undefined,
        file,
        preflight: exchange.isPreflight,
        closest: nearMisses?.map(nearMissData),
        problems: exchange.problems,
        violations: exchange.violations,
        ...(isVerbose && details(exchange)),
      });
    },

    closed({ request, scope, stub, receivedAt, problems }, traffic) {
      write(out, 'closed', {
        url: request.prefix + request.url,
        scope,
        ...traffic,
        milliseconds: Date.now() - receivedAt,
        stub: stub && stubData(stub),
        problems,
      });
    },

    called({ request, reply, problems, startedAt, endedAt = startedAt }, stub) {
      const url = request && request.baseUrl + request.url;
      write(out, 'webhook', {
        method: request?.method,
        url,
        status: reply?.status,
        milliseconds: endedAt - startedAt,
        stub: stubData(stub),
        problems,
      });
    },

    reloaded(changes) {
      for (const change of changes) write(out, 'reload', change);
    },

    problem(problem) {
      write(err, 'problem', problem);
      err.flush();
    },
  };
}
