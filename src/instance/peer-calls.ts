// Work that only one process of a cluster can do, because it holds the connection or the recording.
import type { Scope } from './scope.js';

export interface PeerCall<Input, Result> {
  /** Replicas of different releases call each other by this name, so it never changes. */
  readonly name: string;
  /**
   * Takes and returns plain JSON. Returns `undefined` if the call does not concern this process.
   */
  run(scope: Scope, input: Input): Result | undefined | Promise<Result | undefined>;
}

export type AnyPeerCall = PeerCall<never, unknown>;

/** Runs the call in each other process. Throws a ProblemError. */
export async function callPeers<Input, Result>(
  scope: Scope,
  call: PeerCall<Input, Result>,
  input: Input,
): Promise<Result[]> {
  return ((await scope.replication?.ask(call.name, input)) ?? []) as Result[];
}

/** Runs the call in this process, and then in each other. Throws a ProblemError. */
export async function callEverywhere<Input, Result>(
  scope: Scope,
  call: PeerCall<Input, Result>,
  input: Input,
): Promise<Result[]> {
  const local = await call.run(scope, input);
  const others = await callPeers(scope, call, input);
  return local === undefined ? others : [local, ...others];
}
