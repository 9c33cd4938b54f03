// Compiles a mapping's `Response` into answers.
import { canEncode, encodeText } from '../../base/charset.js';
import { withMembers } from '../../base/json.js';
import { quoteRegex } from '../../matchers/regex/java-regex.js';
import type { Answer, Answers } from '../../model/answers.js';
import { bytesOf, NO_BODY, type Header } from '../../model/reply.js';
import type { Responder } from '../../model/stub.js';
import { fileBody } from '../../responders/file-body.js';
import { proxyResponder, UNCHANGED } from '../../responders/proxy.js';
import { replyResponder, type ReplyPlan } from '../../responders/reply-responder.js';
import { renderedStatus, type TemplateModel } from '../../responders/templated.js';
import { sourceHeader } from '../common.js';
import type { Services } from '../dialect.js';
import type { Reader } from '../reader.js';
import { json, nativeBody, nativeDelay, nativeHeaders } from '../translation.js';
import { fileName, shape, type Context } from './context.js';
import { Message, MESSAGE_KEYS, readDelay } from './message.js';

export interface ResponseContext extends Context {
  services: Services;
  identity: readonly Header[];
  model: TemplateModel;
}

type Action = Omit<Answer, 'share' | 'delay'>;

const NO_GRPC = 'Give the bytes in BodyAsBytes.';

export const RESPONSE = shape(
  `${MESSAGE_KEYS} StatusCode HeadersRaw TrailingHeaders BodyAsBytes BodyAsFile BodyAsFileIsCached BodyAsJsonIndented
  BodyEncoding BodyDestination UseTransformerForBodyAsFile Fault ProxyUrl ProxyUrlReplaceSettings`,
  {
    WebProxy: 'Start the server with --proxy-via.',
    X509Certificate2ThumbprintOrSubjectName: 'Remove it. A proxy presents no certificate.',
    ProtoDefinition: NO_GRPC,
    ProtoDefinitions: NO_GRPC,
    ProtoBufMessageType: NO_GRPC,
  },
);

const CODE_PAGES: Partial<Record<number, string>> = {
  65001: 'utf-8',
  1200: 'utf-16le',
  1201: 'utf-16be',
  20127: 'ascii',
  28591: 'iso-8859-1',
};

function charsetOf(response: Reader): string | undefined {
  const encoding = response.child('BodyEncoding', shape('CodePage EncodingName WebName'));
  const page = encoding?.number('CodePage');
  const charset = page ? (CODE_PAGES[page] ?? `cp${page}`) : encoding?.text('WebName');
  if (charset === undefined || canEncode(charset)) return charset;
  return response
    .at('BodyEncoding')
    .fail('bad-value', `names "${charset}", which is not known.`, 'Use a CodePage such as 65001.');
}

function bodyOf(
  response: Reader,
  message: Message,
  { files, translation }: Context,
): { body: ReplyPlan['body']; native?: object } {
  const { body: content } = message;
  const file = response.text('BodyAsFile');
  const charset = charsetOf(response);
  if (typeof content === 'function') {
    return { body: { read: (input) => encodeText(content(input), charset) } };
  }
  if (content !== undefined || file === undefined) {
    const body = typeof content === 'string' ? encodeText(content, charset) : (content ?? NO_BODY);
    const jsonBody =
      !charset && !response.has('Body') && typeof content === 'string' && !/\{\{|\n/.test(content)
        ? response.value('BodyAsJson')
        : undefined;
    return { body, native: jsonBody === undefined ? nativeBody(body) : { jsonBody } };
  }
  const name = fileName(file);
  const site = response.at('BodyAsFile');
  const templates = response.flag('UseTransformerForBodyAsFile') ? message.templates : undefined;
  if (templates) {
    translation.lose(
      response.at('UseTransformerForBodyAsFile'),
      "a template in WireMock.Net's Handlebars",
    );
  }
  const { read, inspect } = fileBody(message.text(name, site), templates, files.folder, site);
  files.uses.push({
    name,
    isNameTemplate: name.includes('{{'),
    lacksTemplating: false,
    site,
    inspect,
    folder: files.folder,
  });
  return { body: { read }, native: { bodyFileName: name } };
}

function compileReply(response: Reader, message: Message, context: ResponseContext): Action {
  const written = response.text('StatusCode');
  const site = response.at('StatusCode');
  const template = written?.includes('{{') ? message.text(written, site) : undefined;
  const status =
    typeof template === 'function'
      ? renderedStatus(template, site)
      : (response.number('StatusCode', 100, 999) ?? 200);
  const { headers } = message;
  const { body, native } = bodyOf(response, message, context);
  const trailers = message.pairs('TrailingHeaders').map(([name, value]): Header => [name, value]);
  if (trailers.length) {
    context.translation.lose(response.at('TrailingHeaders'), 'a list of trailers');
  }
  const fixed = headers.filter((header): header is Header => typeof header[1] === 'string');
  return {
    responder: replyResponder(
      { status, headers: [...headers, ...context.identity], body, trailers },
      context.model,
    ),
    document: json({
      status: typeof status === 'number' ? status : written,
      headers: nativeHeaders(fixed),
      ...native,
    }),
  };
}

function compileProxy(
  url: string,
  response: Reader,
  message: Message,
  context: ResponseContext,
): Action {
  const settings = response.child(
    'ProxyUrlReplaceSettings',
    shape('OldValue NewValue IgnoreCase TransformerType', {
      TransformTemplate: 'Use OldValue and NewValue.',
    }),
  );
  const old = settings?.text('OldValue');
  const replacement = settings?.text('NewValue') ?? '';
  const pattern = old
    ? new RegExp(quoteRegex(old), settings?.flag('IgnoreCase') ? 'gi' : 'g')
    : undefined;
  if (pattern) {
    context.translation.lose(response.at('ProxyUrlReplaceSettings'), 'a change to a forwarded URL');
  }
  const site = response.at('ProxyUrl');
  const { services } = context;
  const base = url.replace(/\/+$/, '');
  const plan = {
    ...UNCHANGED,
    baseUrl: message.text(base, site),
    rewrite: (requestUrl: string) =>
      pattern ? requestUrl.replace(pattern, () => replacement) : requestUrl,
    replyHeaders: sourceHeader(context.identity),
  };
  const proxy = { ...services.proxy, preservesUserAgent: true };
  return {
    responder: proxyResponder(plan, context.model, { ...services, proxy }, site),
    document: json({ proxyBaseUrl: base }),
  };
}

const NOISE = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789!#$%&';

/**
 * Empties or garbles the body of each reply. Unlike WireMock's faults, these leave the status and
 * the headers valid.
 */
function withBodyFault(responder: Responder, isEmpty: boolean): Responder {
  return {
    ...(responder.relays && { relays: 'whole' }),
    async respond(request, random, caller) {
      const reply = await responder.respond(request, random, caller);
      const bytes = await bytesOf(reply.body);
      return {
        ...reply,
        body: isEmpty
          ? NO_BODY
          : Buffer.concat([
              bytes.subarray(0, bytes.length >> 1),
              Buffer.from(random.text(100, NOISE)),
            ]),
      };
    },
  };
}

export function compileAnswers(response: Reader, context: ResponseContext): Answers {
  const message = new Message(response, context, context.services);
  const url = response.text('ProxyUrl');
  const delay = readDelay(response);
  const { responder, document } = url
    ? compileProxy(url, response, message, context)
    : compileReply(response, message, context);
  const usual = {
    responder,
    delay,
    share: 1,
    document: json({ ...document, ...nativeDelay(delay) }),
  };
  const fault = response.child('Fault', shape('Type Percentage'));
  const type =
    fault?.choice('Type', ['NONE', 'EMPTY_RESPONSE', 'MALFORMED_RESPONSE_CHUNK']) ?? 'NONE';
  const share = fault?.number('Percentage', 0, 1) ?? 1;
  if (type === 'NONE' || !share) return { answers: [usual], order: 'sequence' };
  if (url || type !== 'EMPTY_RESPONSE') {
    context.translation.lose(response.at('Fault'), 'a reply with a spoilt body');
  }
  const bodiless = withMembers(usual.document, {
    body: undefined,
    jsonBody: undefined,
    base64Body: undefined,
    bodyFileName: undefined,
  });
  const faulty = {
    delay,
    share,
    responder: withBodyFault(responder, type === 'EMPTY_RESPONSE'),
    document: bodiless,
  };
  return {
    answers: share === 1 ? [faulty] : [faulty, { ...usual, share: 1 - share }],
    order: 'random',
  };
}
