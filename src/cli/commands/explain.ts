import { METHODS } from 'node:http';
import { apiFor } from '../../admin/paths.js';
import { explainRequest } from '../../analysis/explain.js';
import { destinationOf } from '../../analysis/trial.js';
import { receiveBody } from '../../model/receive-body.js';
import type { MockRequest } from '../../model/request.js';
import {
  collect,
  PATH_ARGUMENT,
  readCommandLine,
  COMPILE_OPTIONS,
  type Grammar,
} from '../command-line.js';
import { curlRequest, type CurlOptions } from '../curl-request.js';
import type { Invocation } from '../invocation.js';
import { readStubs, reportErrors } from '../read-stubs.js';
import { wrongUsage } from '../terminal.js';

const GRAMMAR: Grammar = {
  name: 'explain',
  options: [...COMPILE_OPTIONS, 'seed', 'dynamic', 'providerState'],
  extend: (command) =>
    void command
      .usage('[options] [METHOD] URL [path...]')
      .argument('<URL...>', 'a path with its query, or a whole URL. A method may come first')
      .option('-H, --header <line>', 'a header, as "Name: value"', collect)
      .option('-d, --data <text>', 'the body, or @file without its line breaks', collect)
      .option('--data-binary <text>', 'the body, or @file as it is', collect)
      .option('--data-raw <text>', 'the body, even if it starts with @', collect)
      .option('-u, --user <user:password>', 'basic authentication')
      .option('--state <scenario=state>', 'put a scenario into this state first', collect)
      .option('--json', 'print the outcome as JSON'),
  help: `
A path is ${PATH_ARGUMENT[1]}.
It sends and writes nothing, and exits 1 if no stub would answer.

Examples:
  mockctl explain GET '/orders?page=2' ./mappings
  mockctl explain POST /orders -H 'Content-Type: application/json' -d @order.json`,
};

export async function run(args: readonly string[], invocation: Invocation): Promise<number> {
  const line = readCommandLine(args, GRAMMAR, invocation);
  const flags: CurlOptions & { state?: string[]; json?: boolean } = line.commandOptions;
  const method = /^[a-z-]+$/i.test(line.paths[0] ?? '') ? line.paths[0]?.toUpperCase() : undefined;
  const [url, ...paths] = line.paths.slice(method ? 1 : 0);
  if (method && !METHODS.includes(method)) {
    wrongUsage(
      `"${line.paths[0]}" is not a method or a URL.`,
      'Write it as: mockctl explain GET /orders',
    );
  }
  if (url === undefined) {
    return wrongUsage('There is no URL.', `Write it as: mockctl explain ${method} /orders`);
  }
  const { mounts, problems, options } = await readStubs({ ...line, paths }, invocation);
  const { head, body, port } = curlRequest(
    method,
    url,
    `http://localhost:${options.http?.port ?? 80}`,
    flags,
    invocation.cwd,
  );
  const isControlCall = (call: MockRequest): boolean => apiFor(call, options.apis) !== undefined;
  const { scope, request } = destinationOf(head, port, mounts, isControlCall);
  if (body) receiveBody(request, body);
  const states = (flags.state ?? []).map((setting) => {
    const [, name = '', state = ''] =
      /^(.+?)=(.*)$/s.exec(setting) ??
      wrongUsage(`--state cannot be "${setting}".`, 'Write it as scenario=state.');
    return [name, state] as const;
  });
  const { isAnswered, text, data } = await explainRequest(request, scope, new Map(states));
  if (flags.json) invocation.out.json(data);
  else invocation.out.line(text);
  reportErrors(problems, invocation);
  return isAnswered ? 0 : 1;
}
