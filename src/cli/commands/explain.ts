import { METHODS } from 'node:http';
import type { Operations } from '../../control/operations.js';
import { isAvailable } from '../../engine/availability.js';
import type { Match } from '../../engine/engine.js';
import { helpfulAmong } from '../../engine/near-misses.js';
import { scalarText } from '../../model/json.js';
import { formatProblem, ProblemError, problemsOf } from '../../model/problem.js';
import type { MockRequest } from '../../model/request.js';
import { titleOf, type Stub } from '../../model/stub.js';
import { printable } from '../../model/text.js';
import { patched } from '../../server/answer.js';
import { describeMiss, nearMissData, stubData } from '../../server/pages.js';
import { receiveBody } from '../../server/read-request.js';
import { collect, PATH_ARGUMENT, readCommandLine, READING, type Grammar } from '../command-line.js';
import { curlRequest, type CurlOptions } from '../curl-request.js';
import { readStubs, reportErrors } from '../read-stubs.js';
import { wrongUsage, type Terminal } from '../terminal.js';
import { shownReply } from '../shown-reply.js';

const GRAMMAR: Grammar = {
  name: 'explain',
  options: [...READING, 'seed', 'dynamic', 'providerState'],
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

interface Outcome {
  isAnswered: boolean;
  text: string;
  data: object;
}

/** A proxy is described, not called. */
async function replyOf(match: Match, request: MockRequest, { engine }: Operations): Promise<Outcome> {
  const { responder, document } = match.answer;
  const proxyBaseUrl = scalarText(document.proxyBaseUrl)?.replace(/\/\/[^/]*@/, '//') ?? '';
  if (responder.relays) {
    return {
      isAnswered: true,
      text: `It passes the request to ${printable(proxyBaseUrl)}.`,
      data: { response: { proxyBaseUrl } },
    };
  }
  try {
    const reply = await responder.respond(request, engine.random, undefined, engine.state);
    const { text, data } = await shownReply((await patched(reply, request, match)).reply, request);
    return { isAnswered: true, text, data: { response: data } };
  } catch (error) {
    const problems = problemsOf(error);
    const text = ['It fails with a 500:', ...problems.map((problem) => formatProblem(problem))].join('\n');
    return { isAnswered: false, text, data: { problems } };
  }
}

function notesOn({ scenario, answers, order, followUps }: Stub, delay: number): string[] {
  return [
    answers.length > 1 &&
      `This is ${order === 'random' ? 'a random one' : 'the first'} of its ${answers.length} responses.`,
    delay > 0 && `It first waits ${delay} ms.`,
    scenario?.newState !== undefined && `It moves the scenario "${scenario.name}" to "${scenario.newState}".`,
    followUps.length > 0 && 'It then calls a webhook.',
  ].filter((note) => typeof note === 'string');
}

async function outcomeOf(request: MockRequest, operations: Operations): Promise<Outcome> {
  const { engine } = operations;
  const fits = (stub: Stub): boolean =>
    isAvailable(stub, engine.state) && stub.matchers.every((each) => each.matches(request));
  // A claim may move a scenario on.
  const fitting = new Set(operations.stubs.filter(fits));
  const line = printable(`${request.method} ${request.url}`);
  const match = await engine.claim(request);
  if (match) {
    const [{ stub, patches = [] }, delay] = [match, engine.delayOf(match.answer)];
    const losers = [...fitting].filter((other) => ![match, ...patches].some((each) => each.stub === other));
    const notes = [...notesOn(stub, delay), ...patches.map((each) => `${titleOf(each.stub)} patches its reply.`)];
    const reply = await replyOf(match, request, operations);
    const sections = [
      [`${line} is answered by ${printable(titleOf(stub))}`, ...notes.map(printable)].join('\n'),
      reply.text,
      losers.length &&
        ['These match too, but come after it:', ...losers.map((each) => printable(titleOf(each)))].join('\n  '),
    ];
    const data = { matched: true, stub: stubData(stub), delay, ...reply.data, alsoMatching: losers.map(stubData) };
    return { isAnswered: reply.isAnswered, text: sections.filter((section) => section).join('\n\n'), data };
  }
  const found = await operations.fallback(request);
  if (found) {
    const { text, data } = await shownReply(found.reply, request);
    return {
      isAnswered: true,
      text: `${line} is answered by the file ${printable(found.file)}\n\n${text}`,
      data: { matched: true, file: found.file, response: data },
    };
  }
  const nearMisses = helpfulAmong(engine.nearMisses(request));
  return {
    isAnswered: false,
    text: describeMiss(request, nearMisses),
    data: { matched: false, closest: nearMisses.map(nearMissData) },
  };
}

export async function run(args: readonly string[], terminal: Terminal): Promise<number> {
  const line = readCommandLine(args, GRAMMAR);
  const own: CurlOptions & { state?: string[]; json?: boolean } = line.own;
  const method = /^[a-z-]+$/i.test(line.paths[0] ?? '') ? line.paths[0]?.toUpperCase() : undefined;
  const [url, ...paths] = line.paths.slice(method ? 1 : 0);
  if (method && !METHODS.includes(method)) {
    wrongUsage(`"${line.paths[0]}" is not a method or a URL.`, 'Write it as: mockctl explain GET /orders');
  }
  if (url === undefined) return wrongUsage('There is no URL.', `Write it as: mockctl explain ${method} /orders`);
  const { mounts, problems, options } = await readStubs({ ...line, paths });
  const { head, body, port } = curlRequest(method, url, `http://localhost:${options.http?.port ?? 80}`, own);
  const mountPort = mounts.all.some(({ place }) => place.port === port) ? port : undefined;
  const { mock, request, refusal } = mounts.route({
    request: head,
    scopeHeader: head.header('x-mock-scope'),
    mountPort,
  });
  if (refusal) throw new ProblemError(...refusal);
  if (/^\/__admin(\/|$)/.test(request.path)) {
    wrongUsage(`${request.path} belongs to the admin API, and never reaches stubs.`, 'Name another path.');
  }
  if (body) receiveBody(request, body);
  for (const setting of own.state ?? []) {
    const [, name, state] =
      /^(.+?)=(.*)$/s.exec(setting) ?? wrongUsage(`--state cannot be "${setting}".`, 'Write it as scenario=state.');
    await mock.scenarios.setState(name ?? '', state);
  }
  const { isAnswered, text, data } = await outcomeOf(request, mock);
  if (own.json) terminal.out.json(data);
  else terminal.out.line(text);
  reportErrors(problems, terminal);
  return isAnswered ? 0 : 1;
}
