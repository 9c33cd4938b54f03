// A real gRPC service to record, with a method of each kind.
import * as grpc from '@grpc/grpc-js';
import { onTestFinished } from 'vitest';
import { call } from './grpc.js';

export const PROTO = `syntax = "proto3"; package t;
service S { rpc One(M) returns (M); rpc Down(M) returns (stream M); rpc Up(stream M) returns (M); rpc Both(stream M) returns (stream M); }
message M { string text = 1; int64 big_number = 2; string token = 3; }`;

export async function realService(definition) {
  const server = new grpc.Server();
  server.addService(definition, {
    One({ request }, done) {
      const trailers = new grpc.Metadata();
      trailers.set('x-cost', '3');
      if (request.text === 'missing') {
        done({ code: grpc.status.NOT_FOUND, details: 'No such böok', metadata: trailers });
      } else done(null, { text: `got ${request.text}`, bigNumber: '9007199254740993' }, trailers);
    },
    Down: (stream) => (['a', 'b'].forEach((text) => stream.write({ text })), stream.end()),
    Up: async (stream, done) =>
      done(null, { text: (await stream.toArray()).map(({ text }) => text).join() }),
    Both: (stream) =>
      stream
        .on('data', ({ text }) => stream.write({ text: text.toUpperCase() }))
        .on('end', () => stream.end()),
  });
  onTestFinished(() => server.forceShutdown());
  const port = await new Promise((done) =>
    server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (_, bound) =>
      done(bound),
    ),
  );
  return { port, stop: () => server.forceShutdown() };
}

/** Makes calls of all four kinds, and gives what came of each. */
export async function converse(client, token) {
  const texts = [{ text: 'x' }, { text: 'y' }];
  const calls = [
    ['One', { text: 'a', token }],
    ['One', { text: 'missing' }],
    ['One', {}],
    ['Down', { text: 'a' }],
    ['Up', texts],
    ['Both', texts],
  ];
  const outcomes = [];
  for (const [name, request] of calls) {
    const { status, details, messages, trailers } = await call(client, name, request, {
      metadata: { authorization: `Bearer ${token}` },
    });
    outcomes.push([status, status === 'OK' ? '' : details, messages, trailers['x-cost']]);
  }
  return outcomes;
}
