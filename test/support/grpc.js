import * as grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { onTestFinished } from 'vitest';
import { folder } from './mockctl.js';

export const LOADING = { longs: String, enums: String };

/** The definition of one service in this text. */
export function serviceIn(proto, name) {
  return loadSync(folder({ 'a.proto': proto }).path('a.proto'), LOADING)[name];
}

/** Without a proxy, which grpc-js would take from the environment. */
export function clientOf(
  { port },
  service,
  options = {},
  credentials = grpc.credentials.createInsecure(),
) {
  const Client = grpc.makeClientConstructor(service, '');
  const client = new Client(`127.0.0.1:${port}`, credentials, {
    'grpc.enable_http_proxy': 0,
    'grpc.use_local_subchannel_pool': 1,
    ...options,
  });
  onTestFinished(() => client.close());
  return client;
}

/**
 * Starts a call of any kind. `outcome` gives its messages, its status and both kinds of metadata.
 */
export function begin(client, name, request, { metadata = {}, ...options } = {}) {
  const { requestStream, responseStream } = client[name];
  const sent = new grpc.Metadata();
  const messages = [];
  for (const [key, value] of Object.entries(metadata)) sent.set(key, value);
  const collect = (error, message) => error ?? messages.push(message);
  const call = client[name](
    ...(requestStream ? [] : [request]),
    sent,
    options,
    ...(responseStream ? [] : [collect]),
  );
  let headers;
  call.on('metadata', (given) => (headers = given.getMap())).on('error', () => {});
  if (responseStream) call.on('data', (message) => messages.push(message));
  const drained = responseStream && new Promise((done) => call.on('end', done).on('close', done));
  const outcome = new Promise((done) => call.on('status', done)).then(
    async ({ code, details, metadata: trailers }) => {
      await drained;
      return { status: grpc.status[code], details, messages, headers, trailers: trailers.getMap() };
    },
  );
  return Object.assign(call, { messages, outcome });
}

/** A whole call. A stream of requests is a list. */
export function call(client, name, request, options) {
  const begun = begin(client, name, request, options);
  if (client[name].requestStream) {
    for (const message of request) begun.write(message);
    begun.end();
  }
  return begun.outcome;
}
