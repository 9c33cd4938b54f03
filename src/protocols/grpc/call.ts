// One gRPC call. Each of its messages is a request of its own, to stubs and in the journal.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { ProblemError, problemsOf, type Problem } from '../../base/problem.js';
import { answer } from '../../engine/answer/answer.js';
import { conclude, type Listeners } from '../../engine/answer/conclude.js';
import { RequestContext } from '../../engine/answer/context.js';
import type { Mock } from '../../engine/mock.js';
import { isMiss } from '../../model/events.js';
import type { GrpcMethod, GrpcStatus } from '../../model/grpc.js';
import { NO_BODY, replyHeader } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { faultIn, faultOf, isEndless, type Message } from '../../model/stream.js';
import type { Caller } from '../../model/stub.js';
import { messageNote, type MessageNote } from '../../model/transcript.js';
import { breakConnection } from '../../server/faults.js';
import { endInFault, play } from '../../server/streams/play.js';
import { isGone, pause } from '../../server/wire.js';
import { writeReply } from '../../server/write-reply.js';
import { badMessage, CallError, framesOf } from './frames.js';
import { relayReply } from './relay.js';
import { encodeMessage, missStatus, reasonOf, scriptOf, statusOf } from './replies.js';
import {
  deadlineOf,
  decoding,
  jsonIfFitting,
  jsonOf,
  unknownMethod,
  withJavaBytes,
} from './requests.js';
import { CallWriter } from './writer.js';

interface IncomingCall {
  req: IncomingMessage;
  res: ServerResponse;
  mock: Mock;
  request: MockRequest;
  refusal: readonly Problem[] | undefined;
}

/** One message, and what the stubs made of it. */
type MessageContext = RequestContext;

const OK: GrpcStatus = { name: 'OK' };

function failureStatus(error: unknown, problems: readonly Problem[]): GrpcStatus['name'] {
  if (error instanceof CallError) return error.status;
  return problems[0]?.code === 'call-failed' ? 'UNAVAILABLE' : 'INTERNAL';
}

class GrpcCall {
  private readonly writer: CallWriter;
  private readonly frames: AsyncGenerator<Buffer, void>;
  /** The method that is called. Missing if no file defines it. */
  private readonly method: GrpcMethod | undefined;
  /** The contexts of the messages that have not been reported to the observer yet. */
  private readonly unreported = new Set<MessageContext>();
  private staysOpen = false;

  constructor(
    private readonly incoming: IncomingCall,
    private readonly listeners: Listeners,
  ) {
    const { req, res, mock, request } = incoming;
    this.writer = new CallWriter(res, request);
    this.frames = framesOf(req.iterator({ destroyOnReturn: false }));
    this.method = mock.grpcMethods.get(request.path);
  }

  async run(): Promise<void> {
    const { writer } = this;
    const { request, refusal } = this.incoming;
    const deadline = deadlineOf(request);
    if (deadline !== undefined) {
      void writer.lifetime
        .wait(deadline)
        .then(() => writer.finish({ name: 'DEADLINE_EXCEEDED', reason: 'Deadline exceeded' }));
    }
    try {
      if (refusal) throw new ProblemError(...refusal);
      await this.dispatch();
      if (this.staysOpen) await writer.lifetime.until();
      writer.finish(OK);
    } catch (error) {
      this.fail(error);
    }
    for (const context of this.unreported) this.conclude(context, writer.status);
  }

  private async dispatch(): Promise<void> {
    const { method } = this;
    const { mock, request } = this.incoming;
    if (method?.builtIn) return this.answerBuiltIn(method, method.builtIn);
    // The other server may speak first.
    if ((method?.streamsRequests ?? true) && mock.engine.relaysUnread(request)) {
      return this.reply(await this.matchMessage(undefined));
    }
    if (method?.streamsRequests) {
      return method.streamsResponses ? this.answerEach() : this.answerOnce(method);
    }
    const frame = await this.nextFrame();
    if (this.writer.lifetime.isOver) return;
    if (!frame && method) throw badMessage('is missing');
    await this.reply(await this.matchMessage(frame));
  }

  private async answerBuiltIn(
    { request: type }: GrpcMethod,
    builtIn: (request: Buffer) => Buffer,
  ): Promise<void> {
    for (let frame = await this.nextFrame(); frame; frame = await this.nextFrame()) {
      await this.writer.send(decoding(frame, this.coding, type, builtIn));
    }
  }

  private async answerEach(): Promise<void> {
    for (let frame = await this.nextFrame(); frame; frame = await this.nextFrame()) {
      const context = await this.matchMessage(frame);
      await this.reply(context);
      this.conclude(context, this.writer.lifetime.isOver ? this.writer.status : 'OK');
    }
  }

  /**
   * Gives one reply to a stream of messages. As in WireMock, the first message that a stub accepts
   * decides. Otherwise the last refusal does, or the last miss.
   */
  private async answerOnce({ request: type }: GrpcMethod): Promise<void> {
    let chosen: MessageContext | undefined;
    let isDecided = false;
    for (let frame = await this.nextFrame(); frame; frame = await this.nextFrame()) {
      if (chosen && isDecided) {
        this.note(chosen, 'received', jsonOf(frame, this.coding, type));
        continue;
      }
      const context = await this.matchMessage(frame);
      const { exchange } = context;
      if (exchange.reply.isRelayed ?? exchange.reply.fault ?? exchange.problems) {
        return this.reply(context);
      }
      const keepsChosen = chosen && isMiss(exchange) && !isMiss(chosen.exchange);
      const discarded = keepsChosen ? context : chosen;
      if (!keepsChosen) chosen = context;
      if (discarded) {
        const status = isMiss(discarded.exchange)
          ? 'UNIMPLEMENTED'
          : statusOf(discarded.exchange).name;
        this.conclude(discarded, status);
      }
      isDecided = !isMiss(exchange) && statusOf(exchange).name === 'OK';
    }
    if (!this.writer.lifetime.isOver) {
      await this.reply(chosen ?? (await this.matchMessage(undefined)));
    }
  }

  private get coding(): string | undefined {
    return this.incoming.request.header('grpc-encoding');
  }

  private async nextFrame(): Promise<Buffer | undefined> {
    const { lifetime } = this.writer;
    const { value } = lifetime.isOver ? { value: undefined } : await this.frames.next();
    return lifetime.isOver || !value ? undefined : value;
  }

  /** Creates the context of one message. `frame` is the message as it came, for a proxy stub. */
  private createContext(body: Buffer | undefined, frame?: Buffer): MessageContext {
    const { res, mock, request } = this.incoming;
    const context: MessageContext = new RequestContext(
      withJavaBytes(request).changed({ body }),
      mock,
      {
        get isGone() {
          return isGone(res);
        },
        wait: (milliseconds) => pause(milliseconds, res),
        asCaller: () => this.callerFrom(frame, context),
      },
    );
    this.unreported.add(context);
    return context;
  }

  private async matchMessage(frame: Buffer | undefined): Promise<MessageContext> {
    const body = frame && this.method ? jsonOf(frame, this.coding, this.method.request) : frame;
    const context = this.createContext(body, frame);
    const { exchange, mock } = context;
    await answer(context);
    exchange.processTime = Math.max(0, context.elapsed - exchange.delay);
    exchange.grpcStatus = 'OK';
    if (context.entry && !exchange.reply.isRelayed) mock.engine.journal.settle(context.entry);
    await mock.engine.journal.written;
    return context;
  }

  /**
   * Connects the client to a proxy stub. The rest of the call goes to the other server, whatever
   * stubs there are for it.
   */
  private callerFrom(first: Buffer | undefined, context: MessageContext): Caller {
    const leaving = new AbortController();
    if (context.mock.engine.journal.isWatched) context.exchange.tape = [];
    void this.writer.lifetime.until().then(() => leaving.abort());
    const upload = Readable.from(this.remainingFrames(first, context), { objectMode: false });
    return { signal: leaving.signal, upload };
  }

  private async *remainingFrames(
    first: Buffer | undefined,
    context: MessageContext,
  ): AsyncIterable<Buffer> {
    if (first) yield first;
    try {
      for (let frame = await this.nextFrame(); frame; frame = await this.nextFrame()) {
        this.noteFrame(context, 'received', frame, this.coding);
        yield frame;
      }
    } catch (error) {
      this.fail(error);
    }
  }

  /** Sends what the stub says, and ends the call if that is a failure. Throws a ProblemError. */
  private async reply(context: MessageContext): Promise<void> {
    const { writer, method } = this;
    const { req, res, mock, request } = this.incoming;
    const { exchange } = context;
    const { reply } = exchange;
    const { lifetime } = writer;
    const { random } = mock.engine;
    if (lifetime.isOver) return;
    if (exchange.problems) throw new ProblemError(...exchange.problems);
    if (reply.isRelayed) {
      return relayReply(reply, writer, (frame) =>
        this.noteFrame(context, 'sent', frame, replyHeader(reply, 'grpc-encoding')),
      );
    }
    if (reply.fault ?? reply.rawBytes) {
      lifetime.end();
      return breakConnection(req, reply.fault ?? 'RANDOM_DATA_THEN_CLOSE', random, res.headersSent);
    }
    if (!method) {
      // A stub that answers an undefined method must write the frames and the status itself.
      if (!/^application\/grpc/.test(replyHeader(reply, 'content-type') ?? '')) {
        throw unknownMethod(request, mock.grpcMethods);
      }
      writer.status = 'OK';
      lifetime.end();
      return writeReply(req, res, { ...reply, stream: undefined }, { gzip: false, random });
    }
    if (isMiss(exchange)) return writer.finish(missStatus(exchange, mock.problems));
    const status = statusOf(exchange);
    const script = scriptOf(exchange, status, method);
    writer.takeMetadata(reply);
    if (reply.stream) writer.begin();
    const sendOne = async (message: Message): Promise<void> => {
      const { json, payload } = await encodeMessage(message, method, exchange);
      if (reply.stream) this.note(context, 'sent', json);
      await writer.send(payload);
    };
    const playing = play(script, { lifetime, send: sendOne });
    // A repeating script must not hold up the replies to later messages.
    if (script.end === 'repeat') playing.catch((error: unknown) => this.fail(error));
    else await playing;
    const fault = faultOf(script);
    if (fault) await endInFault(fault, req, writer, random);
    else if (isEndless(script)) {
      this.staysOpen = true;
      this.conclude(context, 'OK');
    } else if (status.name !== 'OK') writer.finish(status);
  }

  private note(
    { entry, mock }: MessageContext,
    kind: MessageNote['kind'],
    bytes: Buffer,
    isBinary = false,
  ): void {
    if (entry) mock.engine.journal.note(entry, messageNote(kind, bytes, isBinary));
  }

  /**
   * Notes a proxied frame in the journal: as JSON if it fits the local definitions, else as bytes.
   */
  private noteFrame(
    context: MessageContext,
    kind: MessageNote['kind'],
    frame: Buffer,
    coding: string | undefined,
  ): void {
    const type = kind === 'sent' ? this.method?.response : this.method?.request;
    const json = type && jsonIfFitting(frame, coding, type);
    const bytes = json ?? frame;
    const isBinary = !json;
    context.exchange.tape?.push({ kind, time: context.elapsed, bytes, isBinary });
    this.note(context, kind, bytes, isBinary);
  }

  private fail(error: unknown): void {
    if (this.writer.lifetime.isOver) return;
    const problems = problemsOf(error);
    const context = [...this.unreported].at(-1) ?? this.createContext(undefined);
    context.exchange.problems = problems;
    this.writer.finish({ name: failureStatus(error, problems), reason: reasonOf(problems) });
  }

  /** Completes a message's entry, and reports it. A missing status means that the client left. */
  private conclude(context: MessageContext, status: string | undefined): void {
    if (!this.unreported.delete(context)) return;
    const { exchange } = context;
    exchange.grpcStatus = status ?? 'CANCELLED';
    if (context.entry && exchange.reply.isRelayed) {
      const { body } = exchange.reply;
      if (!status) exchange.cutBody = 'response';
      exchange.reply = {
        ...exchange.reply,
        body: NO_BODY,
        trailers: Buffer.isBuffer(body) ? undefined : body.trailers?.(),
      };
      context.mock.engine.journal.settle(context.entry);
    } else if (context.entry && exchange.grpcStatus !== 'OK') {
      context.mock.engine.journal.weigh(context.entry);
    }
    conclude(context, this.listeners, !!(status ?? faultIn(exchange.reply)));
  }
}

export const serveCall = (incoming: IncomingCall, listeners: Listeners): Promise<void> =>
  new GrpcCall(incoming, listeners).run();
