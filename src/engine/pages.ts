// The replies that explain: why nothing matched, and why a stub could not answer.
import { printJson } from '../base/json-print.js';
import { errorsFirst, formatProblem, type Problem, type ProblemCode } from '../base/problem.js';
import { count, printable, shorten } from '../base/text.js';
import type { Exchange } from '../model/events.js';
import { UNMATCHED } from '../model/interception.js';
import { ownReply, withHeaders, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, titleOf, type Mismatch, type NearMiss, type Stub } from '../model/stub.js';

const SHOWN_PROBLEMS = 10;
const SHOWN_CHARACTERS = 300;

function prefersJson(request: MockRequest): boolean {
  const firstNamed = /json|text\/(html|plain)/i.exec(request.header('accept') ?? '')?.[0];
  return firstNamed?.toLowerCase() === 'json';
}

/** People read these pages in a terminal, so each ends with a line break. */
const page = (status: number, type: 'text' | 'json', text: string): Reply =>
  ownReply(status, type, `${text}\n`);

const brief = (text: string): string => shorten(text, SHOWN_CHARACTERS);

function describeMismatch({ field, expected, actual, hint }: Mismatch): string[] {
  const lines = [
    `  ${field}`,
    `    expected  ${brief(expected)}`,
    `    actual    ${brief(actual ?? '(absent)')}`,
  ];
  return hint ? [...lines, `    ${hint}`] : lines;
}

export function describeDifferences(title: string, mismatches: readonly Mismatch[]): string {
  return [title, ...mismatches.flatMap(describeMismatch)].map(printable).join('\n');
}

export function describeNearMisses(nearMisses: readonly NearMiss[]): string {
  return nearMisses
    .map(({ stub, mismatches }) => describeDifferences(titleOf(stub), mismatches))
    .join('\n\n');
}

/** Says in one line what answered a request, or why nothing did. */
export function answeredBy({
  stub,
  answer,
  patchedBy = [],
  file,
  nearMisses,
  isControl,
  isPreflight,
  problems,
}: Exchange): string {
  const source = stub && sourceOf(stub) + (stub.name ? ` (${stub.name})` : '');
  const notes = [
    ...(answer?.responder.relays ? ['proxied'] : []),
    ...patchedBy.map((each) => `patched by ${sourceOf(each)}`),
  ];
  if (source) return answer ? [source, ...notes].join(', ') : `chaos, in place of ${source}`;
  if (isControl) return problems?.[0] ? `admin API: ${problems[0].message}` : 'admin API';
  if (isPreflight) return 'CORS preflight';
  if (!nearMisses) return file ?? '';
  const [closest] = nearMisses;
  if (!closest) return 'no match: no stubs are loaded';
  const fields = closest.mismatches.map(({ field }) => field).join(', ');
  return `no match: ${sourceOf(closest.stub)} ${fields ? `differs in ${fields}` : 'matches now'}`;
}

export function stubData({ id, name, location }: Stub): object {
  return { id, name, file: location?.file, line: location?.line };
}

export function nearMissData({ stub, mismatches }: NearMiss): object {
  const differences = mismatches.map(({ field, expected, actual, hint }) => ({
    field,
    expected: brief(expected),
    actual: actual === undefined ? null : brief(actual),
    hint,
  }));
  return { ...stubData(stub), differences };
}

const missMessage = ({ method, url }: MockRequest): string =>
  `No stub matches ${method} ${brief(url)}`;

const firstOf = (problems: readonly Problem[]): Problem[] =>
  errorsFirst(problems).slice(0, SHOWN_PROBLEMS);

export function describeMiss(
  request: MockRequest,
  nearMisses: readonly NearMiss[],
  problems: readonly Problem[] = [],
): string {
  const sections = [printable(missMessage(request))];
  const shown = firstOf(problems);
  if (!nearMisses.length) sections.push('No stubs are loaded.');
  else {
    sections.push(
      nearMisses.length > 1 ? 'Closest stubs:' : 'Closest stub:',
      describeNearMisses(nearMisses),
    );
  }
  if (shown.length) {
    const rest = problems.length > shown.length ? ` GET /__admin/problems lists them all.` : '';
    sections.push(`The stub files have ${count(problems.length, 'problem')}.${rest}`);
    sections.push(shown.map((problem) => formatProblem(problem)).join('\n'));
  }
  return sections.join('\n\n');
}

/**
 * The 404 page for a miss. It lists the `problems` of the stub files, since the stub that was meant
 * may be one that did not load.
 */
export function missPage(
  request: MockRequest,
  nearMisses: readonly NearMiss[],
  problems: readonly Problem[],
  /** Text, or JSON that starts with these members. */
  form: 'text' | object = prefersJson(request) ? {} : 'text',
): Reply {
  const type = form === 'text' ? form : 'json';
  const data = (): object => ({
    ...(form as object),
    message: missMessage(request),
    request: { method: request.method, url: request.url },
    closest: nearMisses.map(nearMissData),
    problems: firstOf(problems),
  });
  const text =
    type === 'json' ? printJson(data(), '  ') : describeMiss(request, nearMisses, problems);
  return withHeaders(page(404, type, text), [[UNMATCHED, 'true']]);
}

/** Turns a miss into a 405 if none of the stubs that own the path takes the request's method. */
export function refusingMethod(
  miss: Reply,
  { method }: MockRequest,
  owners: readonly Stub[],
): Reply {
  const methods = new Set(owners.flatMap(({ route }) => route.methods ?? method));
  if (methods.has(method)) return miss;
  return withHeaders({ ...miss, status: 405 }, [['Allow', [...methods].sort().join(', ')]]);
}

export function chaosPage(request: MockRequest, status: number, source: string): Reply {
  const message = `Chaos failed this request on purpose. Otherwise ${source} would have answered it.`;
  const reply = prefersJson(request)
    ? page(status, 'json', printJson({ message }, '  '))
    : page(status, 'text', printable(message));
  return withHeaders(reply, [['Chaos-Error', 'true']]);
}

const STATUSES: Partial<Record<ProblemCode, number>> = {
  'bad-request': 400,
  'not-a-response': 404,
  'too-many-scopes': 503,
  unavailable: 503,
  'slow-client': 408,
  'too-large': 413,
  'upgrade-required': 426,
  'proxy-loop': 508,
};

export function failurePage(
  request: MockRequest,
  problems: readonly Problem[],
  source: string | undefined,
): Reply {
  const status = STATUSES[problems[0]?.code ?? 'internal-error'] ?? 500;
  const message = source
    ? `The ${source.replace(/^(?!stub )/, 'stub at ')} matched, but cannot answer.`
    : 'The request cannot be answered.';
  const reply = prefersJson(request)
    ? page(status, 'json', printJson({ message, problems }, '  '))
    : page(
        status,
        'text',
        [printable(message), ...problems.map((each) => formatProblem(each))].join('\n\n'),
      );
  return status === STATUSES['upgrade-required']
    ? withHeaders(reply, [['Upgrade', 'websocket']])
    : reply;
}
