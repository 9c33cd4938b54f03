// Spring Cloud Contract's YAML contracts, as the stubs that its Stub Runner would serve.
import { decodeFile } from '../../base/file-encoding.js';
import { printJson, textOrJson } from '../../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  membersOf,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import type { Site } from '../../base/site.js';
import { headersFrom } from '../../model/headers.js';
import type { ReferencedFiles } from '../../model/referenced-files.js';
import type { Header } from '../../model/reply.js';
import type { Stub } from '../../model/stub.js';
import type { CompileContext, Entry } from '../dialect.js';
import { nativeResponse, translatedStub } from '../parts.js';
import { Reader } from '../reader.js';
import { json, nativeHeaders } from '../translation.js';
import { TEMPLATE_TRANSFORMER } from '../wiremock/body.js';
import { wiremock } from '../wiremock/index.js';
import { isContract, KEYS } from './recognise.js';
import { requestPattern } from './request.js';

function bodyOf(message: Reader, file: ReferencedFiles): JsonValue | Buffer | undefined {
  const key = ['bodyFromFileAsBytes', 'bodyFromFile'].find((each) => message.has(each));
  if (!key) return message.value('body');
  const name = message.text(key) ?? '';
  try {
    const bytes = file.bytesOf(
      new URL(name.split(/[\\/]/).map(encodeURIComponent).join('/'), file.url),
    );
    return key === 'bodyFromFile' ? decodeFile(bytes, name).text : bytes;
  } catch (error) {
    if (!(error instanceof Misuse)) throw error;
    return message
      .at(key)
      .fail('body-file-missing', `cannot be used: ${error.message}.`, error.fix);
  }
}

const TAG = /\{\{\{?\s*((?:request\.|jsonPath\s|jsonpath\s|escapejsonbody).*?)\s*\}\}\}?/gi;

/** The expression of a tag, with the native helpers in place of Spring's. */
const nativeExpression = (expression: string): string =>
  expression
    .replace(/^jsonpath\s+this\b/i, 'jsonPath request.body')
    .replace(/^escapejsonbody.*/i, 'request.body')
    .replace(/\.(\d+)(?=\.|$)/g, (text, index: string) =>
      expression.startsWith('request.') ? `.[${index}]` : text,
    );

const asTemplate = (text: string): string =>
  text.replace(TAG, (_, expression: string) => `{{{${nativeExpression(expression)}}}}`);

/**
 * Translates the tags in a JSON body. A tag that is a whole string keeps the type of what it finds
 * in the request's JSON. Other tags are escaped, so they cannot break out of their string.
 */
function asJsonTemplate(value: JsonValue): JsonValue {
  if (Array.isArray(value)) return value.map(asJsonTemplate);
  if (isJsonObject(value)) {
    return jsonObject(membersOf(value).map(([key, member]) => [key, asJsonTemplate(member)]));
  }
  if (typeof value !== 'string') return value;
  return value.replace(TAG, (tag, written: string) => {
    const expression = nativeExpression(written);
    if (!expression.startsWith('jsonPath')) return `{{escapeJson ${expression}}}`;
    return `{{${tag === value ? 'asJson' : 'escapeJson'} (${expression})}}`;
  });
}

function responseOf(response: Reader, file: ReferencedFiles): JsonObject {
  const status = response.number('status', 100, 999) ?? response.lacks('status');
  const body = bodyOf(response, file);
  const headers = [
    ...headersFrom(response.value('headers')),
    ...membersOf(response.value('cookies')).map(([name, value]): Header => [
      'Set-Cookie',
      `${name}=${textOrJson(value)}`,
    ]),
  ];
  const isJson = typeof body === 'object' && !Buffer.isBuffer(body);
  if (isJson && !headers.some(([name]) => /^content-type$/i.test(name))) {
    headers.unshift(['Content-Type', 'application/json']);
  }
  const bytes = Buffer.isBuffer(body)
    ? body
    : Buffer.from(body === undefined ? '' : textOrJson(body));
  const isTemplate = !Buffer.isBuffer(body) && printJson([body, headers]).search(TAG) >= 0;
  const native = isTemplate
    ? json({
        status,
        headers: nativeHeaders(headers.map(([name, value]) => [name, asTemplate(value)])),
        ...(isJson ? { jsonBody: asJsonTemplate(body) } : { body: asTemplate(bytes.toString()) }),
        transformers: [TEMPLATE_TRANSFORMER],
      })
    : nativeResponse({ status, headers, body: bytes });
  // Whether other tags are a template is for the flags to say, as in Stub Runner.
  return withMembers(native, {
    transformerParameters: undefined,
    fixedDelayMilliseconds: response.number('fixedDelayMilliseconds', 0),
  });
}

function compile(
  value: JsonValue,
  site: Site,
  file: ReferencedFiles,
  context: CompileContext,
): Stub | undefined {
  const contract = new Reader(value, site, { keys: KEYS.contract });
  const request = contract.child('request', { keys: KEYS.request }) ?? contract.lacks('request');
  const response =
    contract.child('response', { keys: KEYS.response }) ?? contract.lacks('response');
  for (const [key] of membersOf(contract.value('metadata'))) {
    if (!/^(wiremock|verifier)$/.test(key)) continue;
    contract
      .at('metadata')
      .at(key)
      .warn(
        'unsupported',
        'is for Java code, and is ignored.',
        'Write a stub for what it changes.',
      );
  }
  const native = json({
    name: contract.text('name'),
    priority: contract.number('priority'),
    request: requestPattern(request, bodyOf(request, file)),
    response: responseOf(response, file),
  });
  const stub = translatedStub(native, site, context);
  return stub && { ...stub, dialect: 'spring-cloud-contract' };
}

export function entries(document: JsonValue, site: Site, file: ReferencedFiles): Entry[] {
  const all = Array.isArray(document)
    ? document.map((value, index) => ({ value, path: [index] }))
    : [{ value: document, path: [] }];
  return all.flatMap(({ value, path }): Entry[] => {
    // One stub with a description must not turn the other stubs of its file into contracts.
    if (!isContract(value, true)) {
      return [{ path, compile: (at, context) => wiremock.compile(value, at, context) }];
    }
    const isMessage =
      ['input', 'outputMessage'].some((key) => valueAt(value, [key])) &&
      !valueAt(value, ['request']);
    if (!isMessage) {
      return [
        { path, compile: (at, context) => at.attempt(() => compile(value, at, file, context)) },
      ];
    }
    site
      .at(...path)
      .warn(
        'not-served',
        'is the contract of a message, and is not served.',
        'mockctl serves HTTP. Use Stub Runner for messages.',
      );
    return [];
  });
}
