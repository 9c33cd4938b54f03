// Turns exchanges into takes, which is what both layouts make stubs of.
import type { JsonObject } from '../base/json.js';
import { problemsOf, type Problem } from '../base/problem.js';
import { FieldNames } from '../instance/field-names.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import { UNANSWERED } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { grpcTurns } from './grpc-turns.js';
import { isEventStream } from './readable-response.js';

/** One request with its reply. An exchange has one, and a gRPC stream may have several. */
export interface Take {
  exchange: Exchange;
  request: MockRequest;
  /** Milliseconds since 1970. */
  time: number;
  /** The reply is an event stream that had not ended. */
  isOpenEnded?: boolean;
  /** The `response` of a gRPC stub, not yet redacted. It is the same in both layouts. */
  grpcResponse?: JsonObject;
}

/** A request that gets no stub. */
export interface Omission {
  request: MockRequest;
  reason: string;
  fix?: string | undefined;
}

/** What a layout gets to write. */
export interface RecordedTraffic {
  /** The oldest first. */
  takes: Take[];
  omissions: Omission[];
  /** The recorded program was cut short, so a sequence of replies may lack its end. */
  isInterrupted: boolean;
}

const BY_HAND = 'Write its stub by hand.';

export function omissionFor(request: MockRequest, problems: readonly Problem[]): Omission {
  const reason = problems.map(({ message }) => message).join(' ');
  return { request, reason, fix: problems.map(({ fix }) => fix).join(' ') };
}

/** Makes an event stream that is still open look like one whose client has just left. */
export function withEventsSoFar(exchange: Exchange): Exchange {
  const { reply, tape } = exchange;
  if (!tape || !isEventStream(reply)) return exchange;
  const body = Buffer.concat(tape.map(({ bytes }) => bytes));
  return { ...exchange, reply: { ...reply, body }, tape: [...tape], cutBody: 'response' };
}

function grpcTakes(exchange: Exchange, scope: Scope): Take[] | Omission {
  const { request, tape } = exchange;
  const { status } = exchange.unpatched ?? exchange.reply;
  const method = scope.grpcMethods.get(request.path);
  if (!tape) {
    const fix = 'Make the call to the real service while a recording is under way.';
    return { request, reason: 'the messages of the gRPC call were not kept.', fix };
  }
  if (status !== 200) {
    const reason = `the service answered the gRPC call with the HTTP status ${status}.`;
    return { request, reason };
  }
  if (!method) {
    const fix = 'Put its .proto file there.';
    return { request, reason: 'no file in grpc/ defines this method.', fix };
  }
  if (tape.some(({ isBinary }) => isBinary)) {
    return { request, reason: 'a message does not fit its type in grpc/.' };
  }
  const names = new FieldNames(scope.options.fieldRules);
  return grpcTurns(exchange, method, names).map((turn) => ({ exchange, ...turn }));
}

function takesOf(exchange: Exchange, scope: Scope): Take[] | Omission {
  const { request, reply, unpatched = reply, problems, cutBody, tape } = exchange;
  if (unpatched.status === 101) return { request, reason: 'it is a WebSocket.', fix: BY_HAND };
  if (reply.stream) return { request, reason: "it is a stub's own stream.", fix: BY_HAND };
  if (problems?.length) return omissionFor(request, problems);
  // Without a tape, it may have been the journal that cut the body.
  const isOpenEnded = cutBody === 'response' && !!tape && isEventStream(unpatched);
  if (cutBody && !isOpenEnded) {
    return { request, reason: `the ${cutBody} body was not kept whole.` };
  }
  if (reply === UNANSWERED) return { request, reason: 'it has no reply.' };
  if (reply.isRelayed && !Buffer.isBuffer(reply.body)) {
    return { request, reason: 'its reply had not ended.' };
  }
  if (request.isGrpc) return grpcTakes(exchange, scope);
  return [{ exchange, request, time: exchange.receivedAt, isOpenEnded }];
}

export function recordedTraffic(
  exchanges: readonly Exchange[],
  scope: Scope,
  isInterrupted: boolean,
): RecordedTraffic {
  const traffic: RecordedTraffic = { takes: [], omissions: [], isInterrupted };
  for (const exchange of exchanges) {
    try {
      const result = takesOf(exchange, scope);
      if (Array.isArray(result)) traffic.takes.push(...result);
      else traffic.omissions.push(result);
    } catch (error) {
      // One exchange that cannot be read must not cost the others.
      traffic.omissions.push(omissionFor(exchange.request, problemsOf(error)));
    }
  }
  return traffic;
}
