import type { Position } from './span.js';
import { printable } from './text.js';

/** The stable codes of problems. docs/problems.md gives the cause and an example of each. */
export const PROBLEM_CODES = [
  'bad-certificate',
  'bad-encoding',
  'bad-graphql',
  'bad-json',
  'bad-json-path',
  'bad-matcher',
  'bad-message',
  'bad-openapi',
  'bad-proto',
  'bad-regex',
  'bad-request',
  'bad-template',
  'bad-value',
  'bad-xml',
  'bad-yaml',
  'body-file-case',
  'body-file-missing',
  'body-file-outside',
  'body-file-unused',
  'call-failed',
  'cannot-listen',
  'cannot-read',
  'cannot-run',
  'cannot-watch',
  'cannot-write',
  'changed-meanwhile',
  'contract-violation',
  'data-lost',
  'drift',
  'duplicate-id',
  'duplicate-key',
  'files-differ',
  'forbidden',
  'handler-failed',
  'hidden-stub',
  'host-in-path',
  'ignored-flag',
  'ignored-key',
  'internal-error',
  'journal-full',
  'never-matches',
  'not-a-response',
  'not-a-stub',
  'not-converted',
  'not-found',
  'not-recorded',
  'not-recording',
  'not-sent',
  'not-served',
  'open-proxy',
  'operation-without-stub',
  'outside-mappings',
  'proxy-loop',
  'query-in-path',
  'regex-in-path',
  'slow-client',
  'strict',
  'target-denied',
  'template-failed',
  'templating-off',
  'too-large',
  'too-many-scopes',
  'too-slow',
  'unauthorized',
  'unavailable',
  'unhealthy',
  'unknown-helper',
  'unknown-key',
  'unmatched-message',
  'unquoted-template',
  'unreachable-state',
  'unsupported',
  'upgrade-required',
  'usage',
  'worker-ended',
  'wrong-type',
] as const;

export type ProblemCode = (typeof PROBLEM_CODES)[number];

export interface SourceLocation extends Position {
  /**
   * The path as users see it, with forward slashes. A stub that an option made has that option's
   * flag here, and line 0.
   */
  file: string;
}

export function fileAndLine({ file, line }: SourceLocation): string {
  return line ? `${file}:${line}` : file;
}

/**
 * Something wrong with the user's input. The terminal, the admin API and the 404 page all show this
 * one value.
 */
export interface Problem extends Partial<SourceLocation> {
  severity: 'error' | 'warning';
  code: ProblemCode;
  /** The field inside its stub, such as `request.bodyPatterns[0].matches`. */
  path?: string;
  /** The same field as a JSON Pointer. */
  pointer?: string;
  message: string;
  fix: string;
}

export function errorProblem(
  code: ProblemCode,
  message: string,
  fix: string,
  at?: Partial<SourceLocation>,
): Problem {
  return { severity: 'error', code, ...at, message, fix };
}

export function warningProblem(
  code: ProblemCode,
  message: string,
  fix: string,
  at?: Partial<SourceLocation>,
): Problem {
  return { severity: 'warning', code, ...at, message, fix };
}

export function isError(problem: Problem): boolean {
  return problem.severity === 'error';
}

export function severitiesOf(problems: readonly Problem[]): { errors: number; warnings: number } {
  const errors = problems.filter(isError).length;
  return { errors, warnings: problems.length - errors };
}

export function errorsFirst(problems: readonly Problem[]): Problem[] {
  return [...problems.filter(isError), ...problems.filter((each) => !isError(each))];
}

/**
 * Ends an operation because of the user's input. It is shown as its problems, never as a stack
 * trace.
 */
export class ProblemError extends Error {
  readonly problems: readonly Problem[];

  constructor(...problems: Problem[]) {
    super(problems.map((problem) => formatProblem(problem)).join('\n'));
    this.problems = problems;
  }
}

/**
 * Throws all problems as errors, if there are any. This is for input that is taken whole or not at
 * all, where even a warning means that the input would not do what was asked.
 */
export function refuseAll(problems: readonly Problem[]): void {
  const asError = (problem: Problem): Problem => ({
    ...problem,
    severity: 'error',
    message: problem.message.replace(', and is ignored', ''),
  });
  if (problems.length) throw new ProblemError(...problems.map(asError));
}

/** Whatever was thrown, as problems. */
export function problemsOf(thrown: unknown): readonly Problem[] {
  if (thrown instanceof ProblemError) return thrown.problems;
  const message = `mockctl failed unexpectedly: ${messageOf(thrown)}`;
  return [
    errorProblem('internal-error', message, 'Please report it, with the input that caused it.'),
  ];
}

export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** The code of a failed system call, such as ENOENT. */
export function errnoOf(thrown: unknown): string | undefined {
  return thrown instanceof Error ? (thrown as { code?: string }).code : undefined;
}

/** `file:line:column`, as far as they are known. */
export function placeOf({ file, line, column }: Problem): string {
  return [file, line, column].filter((part) => part).join(':');
}

export function formatProblem(
  problem: Problem,
  paintSeverity = (text: string): string => text,
): string {
  const place = placeOf(problem);
  const prefix = place && `${printable(place)} `;
  const headline = `${prefix}${paintSeverity(problem.severity)} ${printable(problem.message)}`;
  return `${headline}\n  ${printable(problem.fix)} [${problem.code}]`;
}
