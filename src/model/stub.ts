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
  /** Missing if the request has no such value. */
  actual?: string | undefined;
  /** Points at a difference that is easy to overlook. */
  hint?: string | undefined;
  /** Above 0. A wholly different header counts 1; a wholly different URL counts more. */
  distance: number;
}

export interface Matcher<Subject = MockRequest> {
  matches(subject: Subject): boolean;
  /** Called only after `matches` said no, so it may be slow. */
  explain(subject: Subject): Mismatch;
  /** The others can decide before the body has arrived. */
  readonly readsBody?: boolean;
  /** It looks at nothing else. */
  readonly readsOnly?: 'method' | 'path' | 'url';
  /** It passes every path that starts so. */
  readonly passesAllUnder?: string | undefined;
  /** What it was made from. Matchers with equal ones pass the same requests. */
  readonly criterion?: JsonValue;
  /** A copy that lets more pass must drop them. */
  readonly indexKeys?: IndexKeys<Subject> | undefined;
}

/**
 * A stub that was not even meant must not keep a request from being explained, so a limit is one
 * more difference.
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
  /** Missing for any method. */
  methods: readonly string[] | undefined;
  /** `text` is the whole path and query, the whole path, or the start of the path. */
  kind: 'url' | 'path' | 'prefix';
  text: string;
  /** The URL as its author wrote it, if that says more than `text`. */
  pattern?: string | undefined;
  /** Of the letters in `text`. */
  ignoresCase?: boolean;
  /** Each request also fits one of these, which say more. */
  branches?: readonly Pick<Route, 'kind' | 'text'>[] | undefined;
}

/** Among equal priorities the lower wins. */
export const GROUPS = { added: 0, wiremockNet: 1, mockServer: 2, native: 3, contracts: 4 };

/** How the stubs of a format with its own rules are ordered, among those of equal priority. */
export interface Ranking {
  /** Keeps each format's stubs together. One of `GROUPS`. */
  group: number;
  /** The higher wins. */
  weight: number;
  oldestWins: boolean;
}

/** A stub of another format, in the native one. */
export interface NativeCopy {
  document: JsonObject;
  /** What the copy lacks. */
  losses: Problem[];
  /** Where it can answer an unusual request differently, by the rule that differs. */
  caveats: ReadonlyMap<string, Problem>;
  /** What `convert` writes in place of `document`, which is then only for lists. */
  several?: () => JsonObject[];
}

export const FIRST_STATE = 'Started';

export interface ScenarioStep {
  name: string;
  requiredState: string | undefined;
  /**
   * They do as well as the required one. Where none is required, the stub comes first in them, and
   * last in others.
   */
  otherStates?: readonly string[];
  newState: string | undefined;
  /**
   * How many requests the scenario takes in its state before this step moves it. The default is 1.
   */
  hits?: number;
  /** Where the required state is written. */
  site: Site;
}

/** The client, as a responder that passes its request on sees it. */
export interface Caller {
  /** Fires when the client has its reply, or has left. */
  signal: AbortSignal;
  /** The body, if it has not been read. */
  upload?: Readable;
}

/** Prepares a call that follows the reply. It and `send` throw a ProblemError. */
export type FollowUp = (
  cause: MockRequest,
  random: Random,
  reply: Reply,
) => { request: MockRequest; send(signal: AbortSignal): Promise<Reply> };

export interface Responder {
  /** Throws a ProblemError if the stub cannot answer. Only one that `relays` gets the caller. */
  respond(
    request: MockRequest,
    random: Random,
    caller?: Caller,
    store?: Store,
  ): Reply | Promise<Reply>;
  /** The reply, if it is the same for all requests. */
  readonly fixed?: Reply;
  /** It passes the request to another server: as the body arrives, or once it is whole. */
  readonly relays?: 'streaming' | 'whole';
  /** It calls a function over this connection, and so cannot be kept in a file. */
  readonly channel?: string;
}

/** What every file format compiles to. */
export interface Stub extends Answers {
  readonly id: string;
  readonly name: string | undefined;
  /** The lowest wins. */
  readonly priority: number;
  readonly ranking?: Ranking;
  /** Below 1, it leaves the other requests that it matches to the next stub. */
  readonly chance?: number | undefined;
  readonly route: Route;
  readonly matchers: readonly Matcher[];
  readonly scenario: ScenarioStep | undefined;
  readonly isDisabled: boolean;
  /**
   * For a stub whose uses are counted. The key changes when the stub does, so an edited stub starts
   * over.
   */
  readonly counter: { key: string; limit: number } | undefined;
  /** `since` is when it was loaded, in milliseconds since 1970. */
  readonly lifetime: { milliseconds: number; since: number } | undefined;
  readonly files: readonly FileUse[];
  /** The codes of warnings that its author does not want. */
  readonly ignoredProblems: readonly string[];
  readonly followUps: readonly FollowUp[];
  /** Whether the stub asks to be kept in a file, or not to be. */
  readonly persistent: boolean | undefined;
  /**
   * For a stub that came through an API: when, in milliseconds since 1970. The later of equals
   * wins.
   */
  readonly addedAt: number | undefined;
  /** The stub as its author wrote it, and the name of its format. */
  readonly document: JsonObject;
  readonly dialect: string;
  /** It is one part of a contract, a database or an archive, whose file is never rewritten. */
  readonly isPart?: boolean;
  /**
   * Its format describes all of its path. Other methods get a 405 there, and pages of any origin
   * may call.
   */
  readonly ownsPath?: boolean;
  /** Missing if the document is native. */
  readonly asNative?: () => NativeCopy;
  /**
   * Kept only for a native stub that may be for gRPC, which is checked again when the definitions
   * change.
   */
  readonly site?: Site | undefined;
  /** Missing for a stub that lives only in memory. */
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
 * Tells the versions of a stub apart. An id does not: one that comes from a place in a file can
 * pass to another stub.
 */
export const revisionOf = ({ document }: Stub): string =>
  hash('sha1', printJson(document), 'base64');

/** `file:line`, to name a stub in an answer or a miss. */
export function sourceOf({ location, id }: Stub): string {
  return location ? fileAndLine(location) : `stub ${id} (in memory)`;
}

/** Whatever else the stub asks of the request, its method included. */
export function matchesUrl({ matchers }: Stub, request: MockRequest): boolean {
  return matchers.every(
    (each) => !each.readsOnly || each.readsOnly === 'method' || each.matches(request),
  );
}

export function channelOf({ answers }: Stub): string | undefined {
  return answers[0].responder.channel;
}

/** For lists. */
export function requestLineOf({ route: { methods, kind, text, pattern } }: Stub): {
  method: string;
  url: string;
} {
  return {
    method: methods?.join(',') ?? 'ANY',
    url: pattern ?? (kind === 'prefix' ? `${text}*` : text),
  };
}

/** For people: with its name, or with its request if nothing else tells it from others. */
export function titleOf(stub: Stub): string {
  const label = stub.name ?? (stub.location ? '' : Object.values(requestLineOf(stub)).join(' '));
  return sourceOf(stub) + (label && `  ${label}`);
}

/** Without the warnings that the stub's author does not want. */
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
