import type { Readable } from 'node:stream';
import type { Delay } from './delay.js';
import { jsonObject, withMembers, type JsonObject } from './json.js';
import { fileAndLine, type Problem, type SourceLocation } from './problem.js';
import type { Random } from './random.js';
import type { Reply } from './reply.js';
import type { MockRequest } from './request.js';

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
}

export function mismatchesOf<Subject>(matchers: readonly Matcher<Subject>[], subject: Subject): Mismatch[] {
  return matchers.filter((matcher) => !matcher.matches(subject)).map((matcher) => matcher.explain(subject));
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
}

export const FIRST_STATE = 'Started';

export interface ScenarioStep {
  name: string;
  requiredState: string | undefined;
  newState: string | undefined;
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
) => { request: MockRequest; send(signal: AbortSignal): Promise<Reply> };

export interface Responder {
  /** Throws a ProblemError if the stub cannot answer. Only one that `relays` gets the caller. */
  respond(request: MockRequest, random: Random, caller?: Caller): Reply | Promise<Reply>;
  /** It passes the request to another server: as the body arrives, or once it is whole. */
  readonly relays?: 'streaming' | 'whole';
  /** Looks for problems in the files that the stub depends on. */
  inspect?: () => Promise<Problem[]>;
}

/** What every file format compiles to. */
export interface Stub {
  readonly id: string;
  readonly name: string | undefined;
  readonly priority: number;
  readonly route: Route;
  readonly matchers: readonly Matcher[];
  readonly scenario: ScenarioStep | undefined;
  readonly delay: Delay;
  readonly responder: Responder;
  readonly followUps: readonly FollowUp[];
  /** Whether the stub asks to be kept in a file, or not to be. */
  readonly persistent: boolean | undefined;
  /** For a stub that came through an API: when, in milliseconds since 1970. The later of equals wins. */
  readonly addedAt: number | undefined;
  /** The stub as its author wrote it. */
  readonly document: JsonObject;
  /** Missing for a stub that lives only in memory. */
  readonly location: SourceLocation | undefined;
}

/** A stub that almost matched, and how the request differs from it. */
export interface NearMiss {
  stub: Stub;
  mismatches: Mismatch[];
  distance: number;
}

/** The stub's document with its id, which comes first, where people look for it. */
export function identifiedDocument({ id, document }: Stub): JsonObject {
  return withMembers(jsonObject([['id', id], ...Object.entries(document)]), { id });
}

/** `file:line`, to name a stub in an answer or a miss. */
export function sourceOf({ location, id }: Stub): string {
  return location ? fileAndLine(location) : `stub ${id} (in memory)`;
}
