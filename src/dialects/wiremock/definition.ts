// The shapes that stub.schema.json guarantees. Matchers are checked by the operators themselves.
import type { DelayDistribution } from '../../model/delay.js';
import type { JsonObject, JsonValue } from '../../model/json.js';
import type { Fault, Reply } from '../../model/reply.js';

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
  postServeActions?: JsonValue[] | JsonObject;
  serveEventListeners?: JsonValue[];
}

export const URL_KEYS = ['url', 'urlPattern', 'urlPath', 'urlPathPattern', 'urlPathTemplate'] as const;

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
  multipartPatterns?: JsonValue[];
  customMatcher?: JsonObject;
}

export const BODY_KEYS = ['body', 'jsonBody', 'base64Body', 'bodyFileName'] as const;

export interface ResponseDefinition {
  status?: number;
  statusMessage?: string;
  headers?: Record<string, string | string[]>;
  body?: string;
  jsonBody?: JsonValue;
  base64Body?: string;
  bodyFileName?: string;
  fixedDelayMilliseconds?: number;
  delayDistribution?: DelayDistribution;
  chunkedDribbleDelay?: Reply['dribble'];
  fault?: Fault;
  transformers?: string[];
  transformerParameters?: JsonObject;
  proxyBaseUrl?: string;
}

export interface SettingsDefinition {
  fixedDelay?: number;
  delayDistribution?: DelayDistribution;
}
