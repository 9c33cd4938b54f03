import type { IncomingMessage, RequestListener } from 'node:http';
import { RequestContext } from '../../engine/answer/context.js';
import type { Arrival, Destination, Mock } from '../../engine/mock.js';
import { SCOPE_HEADER } from '../../model/headers.js';
import type { MockRequest } from '../../model/request.js';
import type { ForwardProxy } from '../forward/forward-proxy.js';
import { HttpClient } from '../http-client.js';
import { interceptionOf } from '../interception.js';
import { requestHead } from '../read-request.js';
import type { Middleware } from './types.js';

export interface Routing<M extends Mock> {
  route(arrival: Arrival): Destination<M>;
  /** Whether the request, without its mount's and scope's prefix, is for a control API. */
  isControlCall(request: MockRequest): boolean;
  forwardProxy(): ForwardProxy | undefined;
}

const mountPorts = new WeakMap<IncomingMessage, number>();

/** The listener for a mount's own port. It tells `mountAndScope` where each request came in. */
export function onMountPort(port: number, listener: RequestListener): RequestListener {
  return (req, res) => {
    mountPorts.set(req, port);
    listener(req, res);
  };
}

/** Finds the folder and the scope that the request is for, and creates `ctx.state`. */
export function mountAndScope<M extends Mock>(routing: Routing<M>): Middleware<M> {
  return (ctx, next) => {
    const { req, res } = ctx;
    const head = requestHead(req);
    const { mock, request, refusal } = routing.route({
      request: routing.forwardProxy()?.addressed(req, head) ?? head,
      scopeHeader: req.headers[SCOPE_HEADER]?.toString(),
      mountPort: mountPorts.get(req),
    });
    const interception = interceptionOf(req, request);
    const client = new HttpClient(req, res, mock.engine.journal);
    ctx.state = new RequestContext(interception?.request ?? request, mock, client);
    ctx.state.refusal = refusal;
    ctx.state.interception = interception;
    // A request that was meant for another server only ever reaches stubs.
    const isForThisServer = !interception && !request.isForwarded;
    if (isForThisServer && !refusal && routing.isControlCall(request)) {
      ctx.state.exchange.isControl = true;
    }

    const catchingUp = mock.replication?.whenCurrent();
    return catchingUp ? catchingUp.then(next) : next();
  };
}
