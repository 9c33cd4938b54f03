import { hash } from 'node:crypto';
import type { Readable } from 'node:stream';
import { printJson } from '../base/json-print.js';
import { withFirstMember, type JsonObject, type JsonValue } from '../base/json.js';
import { LimitError, orLimitError } from '../base/limits.js';
import { fileAndLine, isError, type Problem, type SourceLocation } from '../base/problem.js';
import type { Random } from '../base/random.js';
import type { Site } from '../base/site.js';
import type { Answers } from './answers.js';
import type { FileUse } from './body-files.js';
import type { IndexKeys } from './index-key.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';
import type { Store } from './store.js';

/** One way in which a request differs from a stub. */
export interface Mismatch {
  field: string;
  expected: string;
  /** The request's value. Missing if the request has none. */
  actual?: string | undefined;
  /** Points at a difference that is easy to overlook. */
  hint?: string | undefined;
  /**
   * How much the difference counts, above 0. A wholly different header counts 1, and a wholly
   * different URL counts more.
   */
  distance: number;
}

export interface Matcher<Subject = MockRequest> {
  matches(subject: Subject): boolean;
  /** Called only after `matches` said no, so it may be slow. */
  explain(subject: Subject): Mismatch;
  /** The matcher needs the body. All other matchers can decide before the body has arrived. */
  readonly readsBody?: boolean;
  /** The one part of the request that the matcher looks at, if it looks at nothing else. */
  readonly readsOnly?: 'method' | 'path' | 'url';
  /** The matcher passes every path that starts with this prefix. */
  readonly passesAllUnder?: string | undefined;
  /**
   * The definition that the matcher was made from. Matchers with equal criteria pass the same
   * requests.
   */
  readonly criterion?: JsonValue;
  /** The keys for the value index. A copy of the matcher that lets more pass must drop them. */
  readonly indexKeys?: IndexKeys<Subject> | undefined;
}

/**
 * Lists how the subject differs from the matchers. A matcher that hits a limit counts as one more
 * mismatch, because an unrelated stub must not keep a request from being explained.
 */
export function mismatchesOf<Subject>(
  matchers: readonly Matcher<Subject>[],
  subject: Subject,
): Mismatch[] {
  const mismatches: Mismatch[] = [];
  for (const matcher of matchers) {
    const found = orLimitError(() => !matcher.matches(subject) && matcher.explain(subject));
    if (found instanceof LimitError) {
      const actual = found.problems[0]?.message;
      const hint = found.problems[0]?.fix;
      mismatches.push({
        field: 'limit',
        expected: 'a request within the limits',
        actual,
        hint,
        distance: 1,
      });
    } else if (found) mismatches.push(found);
  }
  return mismatches;
}

export function totalDistance(mismatches: readonly Mismatch[]): number {
  return mismatches.reduce((sum, { distance }) => sum + distance, 0);
}

/** What all requests that a stub matches have in common. The index files the stub under it. */
export interface Route {
  /** The HTTP methods that the stub takes. Missing if it takes any. */
  methods: readonly string[] | undefined;
  /** Whether `text` is the whole path and query, the whole path, or the start of the path. */
  kind: 'url' | 'path' | 'prefix';
  text: string;
  /** The URL as its author wrote it, if that says more than `text`. */
  pattern?: string | undefined;
  /** `text` matches in any letter case. */
  ignoresCase?: boolean;
  /** Narrower routes. Every request that the stub matches also fits one of them. */
  branches?: readonly Pick<Route, 'kind' | 'text'>[] | undefined;
}

/** The order of the formats among stubs of equal priority. The lower number wins. */
export const GROUPS = { added: 0, wiremockNet: 1, mockServer: 2, native: 3, contracts: 4 };

/** How the stubs of a format with its own rules are ordered, among those of equal priority. */
export interface Ranking {
  /** One of `GROUPS`, which keeps each format's stubs together. */
  group: number;
  /** Within a group, the stub with the higher weight wins. */
  weight: number;
  oldestWins: boolean;
}

/** A stub of another format, translated into the native format. */
export interface NativeCopy {
  document: JsonObject;
  /** The features of the original that the copy lacks. */
  losses: Problem[];
  /**
   * The cases where the copy can answer an unusual request differently, by the rule that differs.
   */
  caveats: ReadonlyMap<string, Problem>;
  /**
   * Gives the documents that `convert` writes in place of `document`, which is then only for lists.
   */
  several?: () => JsonObject[];
}

export const FIRST_STATE = 'Started';

export interface ScenarioStep {
  name: string;
  requiredState: string | undefined;
  /**
   * More states in which the stub matches, besides `requiredState`. If no state is required, the
   * stub is preferred in these states, and is the last choice in all others.
   */
  otherStates?: readonly string[];
  newState: string | undefined;
  /**
   * How many requests the scenario takes in its state before this step moves it on. The default is
   * 1.
   */
  hits?: number;
  /** Where the required state is written. */
  site: Site;
}

/** The client, as seen by a responder that relays its request to another server. */
export interface Caller {
  /** Fires when the client has its reply, or has left. */
  signal: AbortSignal;
  /** The request's body, if it has not been read yet. */
  upload?: Readable;
}

/**
 * Prepares a call that follows the reply, such as a webhook. Both preparing and `send` can throw a
 * ProblemError.
 */
export type FollowUp = (
  cause: MockRequest,
  random: Random,
  reply: Reply,
) => { request: MockRequest; send(signal: AbortSignal): Promise<Reply> };

export interface Responder {
  /**
   * Makes the reply, or throws a ProblemError if the stub cannot answer. Only a responder that
   * `relays` gets `caller`.
   */
  respond(
    request: MockRequest,
    random: Random,
    caller?: Caller,
    store?: Store,
  ): Reply | Promise<Reply>;
  /** The reply, if it is the same for all requests. */
  readonly fixed?: Reply;
  /**
   * Set if the responder passes the request to another server: as the body arrives, or once the
   * body is whole.
   */
  readonly relays?: 'streaming' | 'whole';
  /**
   * The connection over which the responder calls a handler function. Such a stub cannot be kept in
   * a file.
   */
  readonly channel?: string;
}

/**
 * A rule that says which requests to match and how to answer. Every file format compiles to this.
 */
export interface Stub extends Answers {
  readonly id: string;
  readonly name: string | undefined;
  /** Among the stubs that match, the one with the lowest number wins. */
  readonly priority: number;
  readonly ranking?: Ranking;
  /**
   * The probability that the stub takes a request that it matches. The rest go to the next stub.
   */
  readonly chance?: number | undefined;
  readonly route: Route;
  readonly matchers: readonly Matcher[];
  readonly scenario: ScenarioStep | undefined;
  readonly isDisabled: boolean;
  /**
   * Set if the stub's uses are counted. The key changes when the stub does, so an edited stub
   * starts over.
   */
  readonly counter: { key: string; limit: number } | undefined;
  /** The stub's time to live. `since` is when the stub was loaded, in milliseconds since 1970. */
  readonly lifetime: { milliseconds: number; since: number } | undefined;
  readonly files: readonly FileUse[];
  /** The codes of the warnings that the stub's author has turned off. */
  readonly ignoredProblems: readonly string[];
  readonly followUps: readonly FollowUp[];
  /** Whether the stub asks to be kept in a file, or not to be. */
  readonly persistent: boolean | undefined;
  /**
   * When the stub came through an API, in milliseconds since 1970. Among otherwise equal stubs, the
   * later one wins.
   */
  readonly addedAt: number | undefined;
  /** The stub as its author wrote it, and the name of its format. */
  readonly document: JsonObject;
  readonly dialect: string;
  /**
   * The stub is one part of a contract, a database or an archive, whose file is never rewritten.
   */
  readonly isPart?: boolean;
  /**
   * The stub's format describes its path completely. Other methods get a 405 on that path, and
   * pages of any origin may call it.
   */
  readonly ownsPath?: boolean;
  /** Translates the stub into the native format. Missing if the document is native already. */
  readonly asNative?: () => NativeCopy;
  /**
   * The stub's place in its document. It is kept only for a native stub that may be for gRPC, which
   * is checked again when the gRPC definitions change.
   */
  readonly site?: Site | undefined;
  /** The stub's file and line. Missing for a stub that lives only in memory. */
  readonly location: SourceLocation | undefined;
}

/** A stub that almost matched, and how the request differs from it. */
export interface NearMiss {
  stub: Stub;
  mismatches: Mismatch[];
  distance: number;
}

/** The stub in the native format. Its id comes first, where people look for it. */
export function identifiedDocument({ id, document, asNative }: Stub): JsonObject {
  return withFirstMember(asNative?.().document ?? document, 'id', id);
}

/**
 * A hash that tells the versions of a stub apart. The id cannot do that: an id that is derived from
 * a position in a file can pass to another stub.
 */
export const revisionOf = ({ document }: Stub): string =>
  hash('sha1', printJson(document), 'base64');

/** `file:line`, to name a stub in an answer or a miss. */
export function sourceOf({ location, id }: Stub): string {
  return location ? fileAndLine(location) : `stub ${id} (in memory)`;
}

/** Whether the request's URL fits the stub. The method and all other conditions are ignored. */
export function matchesUrl({ matchers }: Stub, request: MockRequest): boolean {
  return matchers.every(
    (each) => !each.readsOnly || each.readsOnly === 'method' || each.matches(request),
  );
}

export function channelOf({ answers }: Stub): string | undefined {
  return answers[0].responder.channel;
}

/** The stub's method and URL, as lists of stubs show them. */
export function requestLineOf({ route: { methods, kind, text, pattern } }: Stub): {
  method: string;
  url: string;
} {
  return {
    method: methods?.join(',') ?? 'ANY',
    url: pattern ?? (kind === 'prefix' ? `${text}*` : text),
  };
}

/**
 * Names a stub for people: its source, followed by its name, or by its request line if it has
 * neither a name nor a file.
 */
export function titleOf(stub: Stub): string {
  const label = stub.name ?? (stub.location ? '' : Object.values(requestLineOf(stub)).join(' '));
  return sourceOf(stub) + (label && `  ${label}`);
}

/** Drops the warnings that the stub's author has turned off. */
export function unlessIgnored(
  { ignoredProblems }: Pick<Stub, 'ignoredProblems'>,
  problems: readonly Problem[],
): Problem[] {
  return problems.filter((problem) => isError(problem) || !ignoredProblems.includes(problem.code));
}

/** The problems in the files that the stub depends on. */
export async function inspectFiles(stub: Stub): Promise<Problem[]> {
  const found: Problem[] = [];
  for (const use of stub.files) found.push(...(await use.inspect()));
  return unlessIgnored(stub, found);
}
