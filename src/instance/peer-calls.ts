// Work that only one process of a cluster can do, because it holds the connection or the recording.
import type { Scope } from './scope.js';

export interface PeerCall<Given, Result> {
  /** Replicas of different releases call each other by this name, so it never changes. */
  readonly name: string;
  /**
   * Takes and returns plain JSON. Returns `undefined` if the call does not concern this process.
   */
  run(scope: Scope, given: Given): Result | undefined | Promise<Result | undefined>;
}

export type AnyPeerCall = PeerCall<never, unknown>;

/** Runs the call in each other process. Throws a ProblemError. */
export async function callPeers<Given, Result>(
  scope: Scope,
  call: PeerCall<Given, Result>,
  given: Given,
): Promise<Result[]> {
  return ((await scope.replication?.ask(call.name, given)) ?? []) as Result[];
}

/** Runs the call in this process, and then in each other. Throws a ProblemError. */
export async function callEverywhere<Given, Result>(
  scope: Scope,
  call: PeerCall<Given, Result>,
  given: Given,
): Promise<Result[]> {
  const own = await call.run(scope, given);
  const others = await callPeers(scope, call, given);
  return own === undefined ? others : [own, ...others];
}
