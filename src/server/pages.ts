// The replies that explain: why nothing matched, and why a stub could not answer.
import { printJson } from '../model/json-print.js';
import { formatProblem, isError, type Problem, type ProblemCode } from '../model/problem.js';
import { ownReply, type Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, type Mismatch, type NearMiss } from '../model/stub.js';
import { count, printable, shorten } from '../model/text.js';

const SHOWN_PROBLEMS = 10;
const SHOWN_CHARACTERS = 300;

function prefersJson(request: MockRequest): boolean {
  return /json|text\/(html|plain)/i.exec(request.header('accept') ?? '')?.[0].toLowerCase() === 'json';
}

/** People read these in a terminal, so they end with a line break. */
const page = (status: number, type: 'text' | 'json', text: string): Reply => ownReply(status, type, `${text}\n`);

const brief = (text: string): string => shorten(text, SHOWN_CHARACTERS);

function describeMismatch({ field, expected, actual, hint }: Mismatch): string[] {
  const lines = [`  ${field}`, `    expected  ${brief(expected)}`, `    actual    ${brief(actual ?? '(absent)')}`];
  return hint ? [...lines, `    ${hint}`] : lines;
}

export function describeNearMisses(nearMisses: readonly NearMiss[]): string {
  const blocks = nearMisses.map(({ stub, mismatches }) => {
    const title = sourceOf(stub) + (stub.name ? `  ${stub.name}` : '');
    return [title, ...mismatches.flatMap(describeMismatch)].map(printable).join('\n');
  });
  return blocks.join('\n\n');
}

export function nearMissData({ stub: { id, name, location }, mismatches }: NearMiss): object {
  const differences = mismatches.map(({ field, expected, actual, hint }) => ({
    field,
    expected: brief(expected),
    actual: actual === undefined ? null : brief(actual),
    hint,
  }));
  return { id, name, file: location?.file, line: location?.line, differences };
}

/** `problems` are those of the stub files: the stub that was meant may be one that did not load. */
export function missPage(request: MockRequest, nearMisses: readonly NearMiss[], problems: readonly Problem[]): Reply {
  const { method, url } = request;
  const message = `No stub matches ${method} ${brief(url)}`;
  const shown = [...problems.filter(isError), ...problems.filter((each) => !isError(each))].slice(0, SHOWN_PROBLEMS);
  if (prefersJson(request)) {
    const data = { message, request: { method, url }, closest: nearMisses.map(nearMissData), problems: shown };
    return page(404, 'json', printJson(data, '  '));
  }
  const sections = [printable(message)];
  if (!nearMisses.length) sections.push('No stubs are loaded.');
  else sections.push(nearMisses.length > 1 ? 'Closest stubs:' : 'Closest stub:', describeNearMisses(nearMisses));
  if (shown.length) {
    const rest = problems.length > shown.length ? ` GET /__admin/problems lists them all.` : '';
    sections.push(`The stub files have ${count(problems.length, 'problem')}.${rest}`);
    sections.push(shown.map((problem) => formatProblem(problem)).join('\n'));
  }
  return page(404, 'text', sections.join('\n\n'));
}

const STATUSES: Partial<Record<ProblemCode, number>> = { 'too-large': 413, 'proxy-loop': 508 };

export function failurePage(request: MockRequest, problems: readonly Problem[], source: string | undefined): Reply {
  const status = STATUSES[problems[0]?.code ?? 'internal-error'] ?? 500;
  const message = source ? `The stub at ${source} matched, but cannot answer.` : 'The request cannot be answered.';
  if (prefersJson(request)) return page(status, 'json', printJson({ message, problems }, '  '));
  return page(status, 'text', [printable(message), ...problems.map((each) => formatProblem(each))].join('\n\n'));
}
