import { LIST_CONNECTIONS } from '../admin/wiremock/routes/connections.js';
import { CALL_HANDLER } from '../cluster/handler-calls.js';
import { CLOSE_CONNECTIONS, PUSH } from '../instance/connections.js';
import { SETTLE_CALL } from '../instance/handler-channel.js';
import type { AnyPeerCall } from '../instance/peer-calls.js';
import { RECORDING_CALLS } from '../recording/peer-calls.js';

/** What workers and replicas can ask of each other. */
export const PEER_CALLS: readonly AnyPeerCall[] = [
  LIST_CONNECTIONS,
  PUSH,
  CLOSE_CONNECTIONS,
  CALL_HANDLER,
  SETTLE_CALL,
  ...RECORDING_CALLS,
];
