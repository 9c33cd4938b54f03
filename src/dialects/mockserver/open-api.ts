// Matchers and expectations from an OpenAPI description.
import { printJson, textOrJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { suggestName } from '../../base/text.js';
import { widerRoute } from '../../matchers/request-logic.js';
import type { OpenApi, Operation, Response } from '../../openapi/document.js';
import { EMBEDDED_SAMPLING, readEmbedded } from '../../openapi/embedded.js';
import { excerptOf } from '../../openapi/excerpt.js';
import { OperationPaths } from '../../openapi/paths.js';
import { headersOf, statusOf, valueOf } from '../../openapi/replies.js';
import { oneOf, validRequestMatchers } from '../../openapi/request-matcher.js';
import { textOfFile } from '../common.js';
import { Reader } from '../reader.js';
import { json } from '../translation.js';
import type { Context } from './context.js';
import type { RequestPattern } from './request.js';

const KEY = 'specUrlOrPayload';

function readDescription(holder: Reader, { files }: Context): OpenApi {
  const source = holder.value(KEY) ?? holder.lacks(KEY);
  const site = holder.at(KEY);
  if (typeof source !== 'string' || /^\s*\{|\n/.test(source)) return readEmbedded(source, site);
  if (/^https?:/i.test(source) || !files) {
    return site.fail(
      'unsupported',
      'is a URL, which mockctl does not fetch.',
      'Save the description in __files and give its name, or give it whole.',
    );
  }
  return readEmbedded(textOfFile(source.replace(/^(file|classpath):\/*/, ''), files, site), site);
}

function operationNamed(id: string, { operations }: OpenApi, site: Site): Operation {
  const fix = (): string =>
    suggestName(
      id,
      operations.map((each) => each.id),
      'Use an operationId of the description.',
    );
  return (
    operations.find((each) => each.id === id) ??
    site.fail('bad-value', `names "${id}", which is no operation.`, fix())
  );
}

export function specificationPattern(
  value: JsonObject,
  site: Site,
  context: Context,
): RequestPattern & { isNegated?: boolean } {
  const request = new Reader(value, site, {
    keys: [KEY, 'operationId', 'contextPathPrefix', 'not'],
  });
  const api = readDescription(request, context);
  const id = request.text('operationId');
  const operations =
    id === undefined ? api.operations : [operationNamed(id, api, request.at('operationId'))];
  if (!operations.length) {
    request.at(KEY).fail('bad-openapi', 'has no operations.', 'Add one under "paths".');
  }
  const prefix = request.text('contextPathPrefix')?.replace(/^\/?/, '/').replace(/\/$/, '');
  const all = operations.map(
    (each) =>
      new OperationPaths(
        each,
        each.basePaths.map((base) => (prefix ?? '') + base),
      ),
  );
  context.translation.lose(request.at(KEY), 'an OpenAPI description');
  return {
    route: all.map(({ route }) => route).reduce(widerRoute),
    matchers: oneOf(all.map((paths) => validRequestMatchers(paths, api))),
    native: jsonObject(),
    pathVariables: {
      variables: (path) =>
        all.flatMap((each) => each.templateOf(path) ?? [])[0]?.variables(path) ??
        new Map<string, string>(),
    },
    isNegated: request.flag('not'),
  };
}

function bodyOf(sample: JsonValue, isJson: boolean): object | string {
  if (!isJson) return textOrJson(sample);
  return { type: 'JSON', json: typeof sample === 'string' ? printJson(sample) : sample };
}

function responseOf(response: Response, api: OpenApi): JsonObject {
  const [media] = response.content;
  const value = media && valueOf(media, api, EMBEDDED_SAMPLING);
  const sample = Buffer.isBuffer(value) ? value.toString() : value;
  const lines = headersOf(response, api, EMBEDDED_SAMPLING).map(
    ([name, text]) => [name, [text]] as const,
  );
  const isJson =
    /json/i.test(media?.type ?? '') && !(typeof sample === 'string' && /^\s*[[{]/.test(sample));
  return json({
    statusCode: statusOf(response),
    headers: jsonObject(
      [
        ...lines,
        ...(media && !media.type.includes('*') ? [['content-type', [media.type]] as const] : []),
      ].map(([name, values]) => [name, [...values]]),
    ),
    body: sample === undefined ? undefined : bodyOf(sample, isJson),
  });
}

/**
 * Makes an expectation for each operation, or only for the operations that `operationsAndResponses`
 * names. Throws a ProblemError.
 */
export function expectationsFrom(value: JsonValue, site: Site, context: Context): JsonObject[] {
  const call = new Reader(value, site, {
    keys: [KEY, 'operationsAndResponses', 'contextPathPrefix'],
  });
  const api = readDescription(call, context);
  const chosen = call.value('operationsAndResponses');
  const at = call.at('operationsAndResponses');
  const named = Object.keys(isJsonObject(chosen) ? chosen : {}).map((id) =>
    operationNamed(id, api, at),
  );
  return api.operations
    .filter((operation) => !named.length || named.includes(operation))
    .map((operation) => {
      const { id, responses } = operation;
      const status = scalarText(valueAt(chosen, [operation.id]));
      const response = responses.find((each) => (status ?? each.status) === each.status);
      if (!response && status !== undefined) {
        at.at(id).fail(
          'bad-value',
          `cannot be ${status}.`,
          `Use one of ${responses.map((each) => each.status).join(', ')}.`,
        );
      }
      return json({
        httpRequest: {
          operationId: id,
          contextPathPrefix: call.text('contextPathPrefix'),
          [KEY]: excerptOf(api, operation),
        },
        httpResponse: response ? responseOf(response, api) : {},
      });
    });
}
