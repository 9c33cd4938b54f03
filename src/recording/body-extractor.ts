// Moves the large and the binary bodies of a readable recording to `__files`.
import { printJson } from '../base/json-print.js';
import {
  isJsonObject,
  jsonObject,
  listOf,
  objectOf,
  scalarText,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { endingFor } from '../dialects/wiremock/recorded-response.js';
import type { BodyFiles } from '../model/body-files.js';
import { bodyMembers, typeOf } from './readable-response.js';

/** A longer body would bury the stub in a review. */
const INLINE_BYTES = 16 * 1024;

const jsonBytes = (json: JsonValue): Buffer => Buffer.from(`${printJson(json, '  ')}\n`);

/** Puts `members` in the place of the member `key`, so that the order stays. */
function replacing(
  object: JsonObject,
  key: string,
  members: Record<string, JsonValue>,
): JsonObject {
  return jsonObject(
    Object.entries(object).flatMap((member) =>
      member[0] === key ? Object.entries(members) : [member],
    ),
  );
}

/** Replaces a response's `bodyFileName` by the content of that file. */
export function withBodyInside(response: JsonObject, files: BodyFiles): JsonObject {
  const name = scalarText(response.bodyFileName);
  if (name === undefined || !files.has(name)) return response;
  return replacing(response, 'bodyFileName', bodyMembers(files.bytesOf(name), typeOf(response)));
}

/** Takes the bodies out of one stub, and collects them in `files`. */
export class BodyExtractor {
  readonly files = new Map<string, Buffer>();

  /** `stem` starts the name of each file. `path` is the request's, whose ending a file may take. */
  constructor(
    private readonly stem: string,
    private readonly path: string,
  ) {}

  /** `ownFile` is a file that the stub's author chose. It gets the body, whatever its size. */
  response(response: JsonObject, ownFile?: string): JsonObject {
    const [key = '', value = null] =
      Object.entries(response).find(([name]) => /^(json|base64)?body$/i.test(name)) ?? [];
    const text = scalarText(value) ?? '';
    const bytes =
      key === 'jsonBody' ? jsonBytes(value) : Buffer.from(text, key === 'body' ? 'utf8' : 'base64');
    if (key && ownFile !== undefined) {
      this.files.set(ownFile, bytes);
      return replacing(response, key, { bodyFileName: ownFile });
    }
    if (key !== 'base64Body' && bytes.length <= INLINE_BYTES) return response;
    const ending = key === 'jsonBody' ? 'json' : endingFor(typeOf(response), this.path);
    return replacing(response, key, { bodyFileName: this.add('', ending, bytes) });
  }

  /** Takes a request pattern, or the pattern of one part of a multipart body. */
  request(pattern: JsonObject): JsonObject {
    function mapped(
      list: JsonValue | undefined,
      change: (item: JsonObject) => JsonObject,
    ): JsonValue | undefined {
      return list && listOf(list).filter(isJsonObject).map(change);
    }
    return withMembers(pattern, {
      bodyPatterns: mapped(pattern.bodyPatterns, (matcher) => this.matcher(matcher)),
      multipartPatterns: mapped(pattern.multipartPatterns, (part) => this.request(part)),
    });
  }

  private matcher(matcher: JsonObject): JsonObject {
    const { binaryEqualTo, equalToJson, equalToXml, equalTo } = matcher;
    if (typeof binaryEqualTo === 'string') {
      return objectOf({
        equalToFile: this.add('-request', 'bin', Buffer.from(binaryEqualTo, 'base64')),
      });
    }
    const bytes =
      equalToJson === undefined
        ? Buffer.from(scalarText(equalToXml ?? equalTo) ?? '')
        : jsonBytes(equalToJson);
    if (bytes.length <= INLINE_BYTES) return matcher;
    if (equalToJson !== undefined) {
      return objectOf({ equalToJsonFile: this.add('-request', 'json', bytes) });
    }
    return equalToXml === undefined
      ? objectOf({ equalToFile: this.add('-request', 'txt', bytes) })
      : objectOf({ equalToXmlFile: this.add('-request', 'xml', bytes) });
  }

  /** Gives the file's name. Equal bodies share a file. */
  private add(suffix: string, ending: string, bytes: Buffer): string {
    for (let copy = 1; ; copy++) {
      const name = `${this.stem}${suffix}${copy > 1 ? `-${copy}` : ''}.${ending}`;
      if (this.files.get(name)?.equals(bytes) === false) continue;
      this.files.set(name, bytes);
      return name;
    }
  }
}
