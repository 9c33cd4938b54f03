import { createInterface } from 'node:readline';
import { answerText } from '../../admin/mcp/protocol.js';
import type { ToolContext } from '../../admin/mcp/tool.js';
import { processLog } from '../../app/log/create-log.js';
import type { Output } from '../../app/log/output.js';
import { startServer } from '../../app/start-server.js';
import { reachableUrl } from '../../base/hosts.js';
import { printJson } from '../../base/json-print.js';
import { printable } from '../../base/text.js';
import { readCommandLine, COMPILE_OPTIONS, type Grammar } from '../command-line.js';
import { configure } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { startSummary } from '../start-summary.js';

const GRAMMAR: Grammar = {
  name: 'mcp',
  options: ['port', 'persist', ...COMPILE_OPTIONS, 'quiet', 'verbose'],
  help: `
It speaks MCP on standard input and output, logs to standard error, and ends with its input.
The stubs answer on a free port, unless --port names one. It takes all options of "serve".
A server that runs already has the same tools at /__admin/mcp.

Example, for an assistant's list of servers:
  {"command": "npx", "args": ["mockctl", "mcp", "./mappings", "--port", "8080"]}`,
};

/**
 * Answers the MCP messages on standard input, one on each line. Calls run side by side, so that a
 * slow one holds up no other.
 */
async function answerStdin(
  context: ToolContext,
  out: Output,
  stopped: Promise<void>,
): Promise<void> {
  const lines = createInterface({ input: process.stdin, crlfDelay: Infinity });
  const pending = new Set<Promise<unknown>>();
  void stopped.then(() => lines.close());
  for await (const line of lines) {
    if (!line.trim()) continue;
    const call = answerText(line, context).then((answer) => {
      // Some readers also end a line at U+2028.
      if (answer) out.line(printable(printJson(answer)));
      pending.delete(call);
    });
    pending.add(call);
  }
  process.stdin.destroy();
  await Promise.all(pending);
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { out, err } = invocation;
  const signalled = invocation.stopRequested('SIGHUP');
  // The port is a free one by default, since each window of an editor starts its own server.
  const configuration = configure(readCommandLine(args, GRAMMAR, invocation), invocation, {
    adjust: (settings) => ({ port: 0, ...settings }),
  });
  const log = processLog(configuration.settings, { out: err, err });
  for (const warning of configuration.warnings) log.problem(warning);
  const server = await startServer({ ...configuration.options, backend: undefined }, log);
  log.started(startSummary(server, configuration));
  const { controls, url, shutdownRequested } = server;
  const context = {
    scope: controls.mounts.main.root,
    server: controls,
    baseUrl: reachableUrl(url),
  };
  const inputEnded = answerStdin(context, out, Promise.race([signalled, shutdownRequested]));
  await Promise.race([inputEnded, signalled]);
  await server.close();
  return 0;
}
