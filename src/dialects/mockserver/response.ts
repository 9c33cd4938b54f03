// Compiles the actions `httpResponse` and `httpError`.
import { decodeBase64 } from '../../matchers/text-operators.js';
import type { Answer } from '../../model/answers.js';
import { NO_BODY, type Reply } from '../../model/reply.js';
import { fileBody } from '../../responders/file-body.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { NO_MODEL } from '../../responders/templated.js';
import { checkHeaderName } from '../common.js';
import { textAt, words, type Reader, type Shape } from '../reader.js';
import { json, nativeBody, nativeDelay, nativeHeaders } from '../translation.js';
import type { ActionContext } from './context.js';
import { readDelay } from './delay.js';
import { pairsIn } from './key-values.js';
import { readMessage, withSetCookies, type Message } from './message.js';

export type Action = Omit<Answer, 'share'>;

export const RESPONSE: Shape = {
  keys: words(
    'statusCode reasonPhrase headers cookies body trailers delay connectionOptions primary',
  ),
  refused: {
    generateFromSchema: 'Give a body.',
    statusCodeRange: 'Give one statusCode.',
    recoverAfter: 'Use httpResponses with "responseMode": "SWITCH".',
  },
};

const CONNECTION_OPTIONS = {
  keys: words(`suppressContentLengthHeader contentLengthHeaderOverride suppressConnectionHeader chunkSize chunkDelay
    keepAliveOverride closeSocket closeSocketDelay`),
};

function connectionOf(response: Reader, length: number): Pick<Reply, 'framing' | 'dribble'> {
  const options = response.child('connectionOptions', CONNECTION_OPTIONS);
  if (!options) return {};
  const keepAlive = options.flag('keepAliveOverride');
  let connection: 'keep-alive' | 'close' | undefined;
  if (keepAlive !== undefined) connection = keepAlive ? 'keep-alive' : 'close';
  const numberOfChunks = Math.ceil(length / (options.number('chunkSize', 0) || Infinity));
  const closes = options.flag('closeSocket') ?? keepAlive === false;
  const framing = {
    length:
      options.number('contentLengthHeaderOverride', 0) ??
      (options.flag('suppressContentLengthHeader') && !numberOfChunks ? null : undefined),
    connection: options.flag('suppressConnectionHeader') ? null : connection,
    closesAfter: closes ? (readDelay(options, 'closeSocketDelay').fixed ?? 0) : undefined,
  };
  return {
    dribble: numberOfChunks
      ? {
          numberOfChunks,
          totalDuration: numberOfChunks * (readDelay(options, 'chunkDelay').fixed ?? 0),
        }
      : undefined,
    framing: Object.values(framing).some((value) => value !== undefined) ? framing : undefined,
  };
}

function bodyOf(
  message: Message,
  { files }: ActionContext,
): { body: ReplyPlan['body']; native: object } {
  const { definition } = message;
  if (definition?.type !== 'FILE' || !files) {
    const body = message.bytes() ?? NO_BODY;
    return { body, native: nativeBody(body) };
  }
  const { content, site, options } = definition;
  if (options.has('templateType')) {
    options
      .at('templateType')
      .fail(
        'unsupported',
        'makes the file a template, which mockctl lacks.',
        'Use an httpResponseTemplate.',
      );
  }
  const name = textAt(content, site);
  const { read, inspect } = fileBody(name, undefined, files.folder, site);
  files.uses.push({ name, isNameTemplate: false, lacksTemplating: false, site, inspect });
  return { body: { read }, native: { bodyFileName: name } };
}

export const statusOf = (response: Reader): number | undefined =>
  response.number('statusCode', 100, 999);

export function compileResponse(response: Reader, context: ActionContext): Action {
  const status = statusOf(response) ?? 200;
  const statusMessage = response.text('reasonPhrase');
  const message = readMessage(response);
  const { body, native } = bodyOf(message, context);
  const delay = readDelay(response);
  const { framing, dribble } = connectionOf(response, Buffer.isBuffer(body) ? body.length : 1);
  const headers = withSetCookies(message.headers, message.cookies);
  if (framing) {
    context.translation.lose(response.at('connectionOptions'), 'a change to the framing');
  }
  const trailers = pairsIn(response.value('trailers'), response.at('trailers'));
  for (const [name] of trailers) checkHeaderName(name, response.at('trailers').at(name));
  if (trailers.length) context.translation.lose(response.at('trailers'), 'a list of trailers');
  return {
    responder: replyResponder(
      {
        status,
        statusMessage,
        headers: [...headers, ...context.identity],
        body,
        trailers,
        dribble,
        framing,
      },
      NO_MODEL,
    ),
    delay,
    document: json({
      status,
      statusMessage,
      headers: nativeHeaders(headers),
      ...native,
      chunkedDribbleDelay: dribble,
      ...nativeDelay(delay),
    }),
  };
}

export const ERROR: Shape = {
  keys: ['dropConnection', 'responseBytes', 'delay', 'primary'],
  refused: { streamError: 'Use "dropConnection": true, which resets the stream on HTTP/2.' },
};

/**
 * Compiles `httpError`. If it neither sends bytes nor drops the connection, the client gets no
 * answer.
 */
export function compileError(error: Reader, { translation }: ActionContext): Action {
  const base64 = error.text('responseBytes');
  const delay = readDelay(error);
  const fault = error.flag('dropConnection') ? 'EMPTY_RESPONSE' : undefined;
  let rawBytes: Buffer | undefined;
  if (base64 !== undefined) rawBytes = decodeBase64(base64, error.at('responseBytes'));
  else if (!fault) rawBytes = NO_BODY;
  if (rawBytes) translation.lose(error.site, 'a reply of raw bytes');
  const reply: Reply = { status: 200, headers: [], body: NO_BODY, fault, rawBytes };
  return {
    responder: { respond: () => reply },
    delay,
    document: json({ fault: fault ?? 'RANDOM_DATA_THEN_CLOSE', ...nativeDelay(delay) }),
  };
}
