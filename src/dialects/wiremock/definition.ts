// The shapes that stub.schema.json guarantees. Matchers are checked by the operators themselves.
import type { JsonObject, JsonValue } from '../../base/json.js';
import type { AnswerOrder } from '../../model/answers.js';
import type { DelayDistribution } from '../../model/delay.js';
import type { Fault, Reply } from '../../model/reply.js';
import type { Closing, StreamEnd } from '../../model/stream.js';

export interface StubDefinition {
  id?: string;
  uuid?: string;
  name?: string;
  priority?: number;
  persistent?: boolean;
  insertionIndex?: number;
  scenarioName?: string;
  requiredScenarioState?: string;
  newScenarioState?: string;
  request?: RequestDefinition;
  response?: ResponseDefinition;
  responses?: ResponseDefinition[];
  responseOrder?: AnswerOrder;
  handler?: string;
  disabled?: boolean;
  disable?: boolean;
  times?: number;
  ttlMilliseconds?: number;
  metadata?: JsonObject;
  postServeActions?: JsonValue[] | JsonObject;
  serveEventListeners?: JsonValue[];
}

export const URL_KEYS = [
  'url',
  'urlPattern',
  'urlPath',
  'urlPathPattern',
  'urlPathTemplate',
] as const;

export interface RequestDefinition extends Partial<Record<(typeof URL_KEYS)[number], string>> {
  method?: string;
  pathParameters?: JsonObject;
  queryParameters?: JsonObject;
  headers?: JsonObject;
  cookies?: JsonObject;
  formParameters?: JsonObject;
  basicAuthCredentials?: { username: string; password: string };
  basicAuth?: { username: string; password: string };
  bodyPatterns?: JsonValue[];
  scheme?: string;
  host?: JsonValue;
  port?: number;
  clientIp?: JsonValue;
  multipartPatterns?: MultipartDefinition[];
  customMatcher?: JsonObject;
  graphql?: { operationName?: JsonValue; query?: string; variables?: JsonObject };
  anyOf?: RequestDefinition[];
  allOf?: RequestDefinition[];
  not?: RequestDefinition;
}

export interface MultipartDefinition {
  name?: string;
  fileName?: string;
  matchingType?: 'ANY' | 'ALL';
  headers?: JsonObject;
  bodyPatterns?: JsonValue[];
}

export const BODY_KEYS = ['body', 'jsonBody', 'base64Body', 'bodyFileName'] as const;

export const PROXY_KEYS = [
  'proxyUrlPrefixToRemove',
  'additionalProxyRequestHeaders',
  'removeProxyRequestHeaders',
] as const;

export type HeadersDefinition = Record<string, string | string[]>;

export const MESSAGE_KEYS = ['webSocket', 'sse', 'chunks'] as const;

export interface BodyDefinition {
  body?: string;
  jsonBody?: JsonValue;
  base64Body?: string;
  bodyFileName?: string;
}

/** A message of a stream or a socket. Only a server-sent event has `event`, `id` and `retry`. */
export interface MessageDefinition extends BodyDefinition {
  delayMilliseconds?: number;
  event?: string;
  id?: string;
  retry?: number;
}

export interface RuleDefinition {
  match?: JsonValue;
  messageType?: 'text' | 'binary';
  send?: MessageDefinition | MessageDefinition[];
  echo?: boolean;
  broadcast?: boolean | MessageDefinition | MessageDefinition[];
  close?: boolean | Closing;
}

export interface SocketDefinition {
  subprotocols?: string[];
  onOpen?: MessageDefinition[];
  onMessage?: RuleDefinition[];
  close?: boolean | Closing;
}

export interface PatchDefinition {
  status?: number;
  headers?: JsonObject;
  jsonBody?: JsonValue;
  jsonPaths?: JsonObject;
}

export interface ResponseDefinition extends BodyDefinition {
  /** A status that is given as text is a template. */
  status?: number | string;
  repeat?: number;
  weight?: number;
  statusMessage?: string;
  headers?: HeadersDefinition;
  sse?: MessageDefinition[];
  chunks?: MessageDefinition[];
  webSocket?: SocketDefinition;
  streamEnd?: StreamEnd;
  fixedDelayMilliseconds?: number;
  delayDistribution?: DelayDistribution;
  chunkedDribbleDelay?: Reply['dribble'];
  fault?: Fault;
  transformers?: string[];
  transformerParameters?: JsonObject;
  proxyBaseUrl?: string;
  proxyUrlPrefixToRemove?: string;
  additionalProxyRequestHeaders?: HeadersDefinition;
  removeProxyRequestHeaders?: string[];
  patch?: PatchDefinition;
}

export interface WebhookDefinition extends Pick<
  ResponseDefinition,
  'headers' | 'body' | 'jsonBody' | 'base64Body'
> {
  method?: string;
  url: string;
  delay?: DelayDistribution;
}

export interface SettingsDefinition {
  fixedDelay?: number;
  delayDistribution?: DelayDistribution;
  proxyPassThrough?: boolean;
}

export interface ChaosDefinition {
  errorRate?: number;
  errorStatus?: number;
  minDelay?: number;
  maxDelay?: number;
  seed?: string;
}

export interface Verification {
  request: JsonObject;
  atLeast?: number;
  atMost?: number;
}

export interface ImportOptions {
  duplicatePolicy?: 'OVERWRITE' | 'IGNORE';
  deleteAllNotInImport?: boolean;
}

export interface RecordSpec {
  targetBaseUrl?: string;
  filters?: JsonObject & { ids?: string[]; allowNonProxied?: boolean };
  captureHeaders?: Record<string, { caseInsensitive?: boolean }>;
  requestBodyPattern?: {
    matcher?: 'auto' | 'equalTo' | 'equalToJson' | 'equalToXml';
    caseInsensitive?: boolean;
    ignoreArrayOrder?: boolean;
    ignoreExtraElements?: boolean;
  };
  extractBodyCriteria?: { textSizeThreshold?: string; binarySizeThreshold?: string };
  repeatsAsScenarios?: boolean;
  persist?: boolean;
  outputFormat?: 'FULL' | 'IDS';
  transformers?: string[];
}
