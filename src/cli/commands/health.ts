import { request as httpRequest, type IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { whole } from '../../app/options/value-types.js';
import { errnoOf, errorProblem, messageOf, ProblemError } from '../../base/problem.js';
import { ADMIN_DIALECT } from '../../model/headers.js';
import { readCommandLine, type CommandLine, type Grammar } from '../command-line.js';
import { configure } from '../configuration.js';
import type { Invocation } from '../invocation.js';
import { wrongUsage } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'health',
  options: ['port', 'host'],
  extend: (command) =>
    void command
      .argument('[url]', 'the server (default: where "serve" would listen)')
      .option('--wait <seconds>', 'keep asking this long, for a server that is starting'),
  help: '\nIt exits 0 if the server is well, and else 1. Like "serve", it reads mockctl.yaml and the variables.',
};

const ANSWER_MILLISECONDS = 3000;
const RETRY_MILLISECONDS = 100;
const SECONDS = whole(0, 86_400);
const ALL_ADDRESSES = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

function defaultUrl(line: CommandLine, invocation: Invocation): string {
  const { host = '127.0.0.1', http, https } = configure(line, invocation).options;
  const address = ALL_ADDRESSES.get(host) ?? host;
  const scheme = http ? 'http' : 'https';
  const hostname = address.includes(':') ? `[${address}]` : address;
  return `${scheme}://${hostname}:${(http ?? https)?.port}`;
}

/** Why the server is not well, if it is not. */
async function failureReasonOf(url: string): Promise<string | undefined> {
  const request = url.startsWith('https:')
    ? process.getBuiltinModule('node:https').request
    : httpRequest;
  // A mock's certificate is mostly of its own making, and nothing secret is sent.
  const options = {
    headers: { [ADMIN_DIALECT]: 'wiremock' },
    agent: false,
    rejectUnauthorized: false,
    signal: AbortSignal.timeout(ANSWER_MILLISECONDS),
  };
  try {
    const reply = await new Promise<IncomingMessage>((resolve, reject) =>
      request(`${url}/__admin/health`, options, resolve).on('error', reject).end(),
    );
    const text = Buffer.concat((await reply.toArray()) as Buffer[]).toString();
    if (reply.statusCode !== 200) return `it answers ${reply.statusCode}`;
    return /"status"\s*:\s*"healthy"/.test(text) ? undefined : 'another program answers there';
  } catch (error) {
    return options.signal.aborted
      ? 'it does not answer'
      : `it cannot be reached (${errnoOf(error) ?? messageOf(error)})`;
  }
}

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const { out } = invocation;
  const line = readCommandLine(args, GRAMMAR, invocation);
  const urlArgument = line.paths[0];
  const seconds = SECONDS.read((line.commandOptions.wait as string | undefined) ?? '0');
  if (seconds === undefined) {
    wrongUsage('--wait has the wrong form.', `It must be ${SECONDS.wanted}.`);
  }
  const url =
    urlArgument?.replace(/^(?!\w+:\/\/)/, 'http://').replace(/(\/__admin(\/health)?)?\/?$/, '') ??
    defaultUrl(line, invocation);
  const deadline = Date.now() + seconds * 1000;
  let reason = await failureReasonOf(url);
  while (reason && Date.now() < deadline) {
    await sleep(RETRY_MILLISECONDS);
    reason = await failureReasonOf(url);
  }
  if (reason) {
    const fix = 'Check that it runs. Name its URL, or give both commands the port in MOCKCTL_PORT.';
    throw new ProblemError(
      errorProblem('unhealthy', `The server at ${url} is not well: ${reason}.`, fix),
    );
  }
  out.line(`The server at ${url} is healthy.`);
  return 0;
}
