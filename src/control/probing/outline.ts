// What drift compares of a reply: its status, its media type, and its content as JSON values.
import { ELEMENT, readXml, type XmlNode } from '../../matchers/xml/tree.js';
import { mediaTypeOf } from '../../model/content.js';
import { structuredJsonIn } from '../../model/json-parse.js';
import { isJsonObject, jsonObject, listOf, scalarText, type JsonObject, type JsonValue } from '../../model/json.js';
import { typeOf } from '../recording/readable-response.js';

export interface Outline {
  status: number;
  /** Empty if it names none. */
  type: string;
  hasBody: boolean;
  /** By the name of the event, or under '' for a body or its lines. */
  contents: Map<string, JsonValue[]>;
}

/** Children are always lists, so that one more of a kind is no change. */
function elementAsJson({ attributeNodes, children }: XmlNode): JsonValue {
  const members = new Map<string, JsonValue>(attributeNodes.map(({ localName }) => [`@${localName}`, '']));
  for (const child of children.filter(({ nodeType }) => nodeType === ELEMENT)) {
    const siblings = listOf(members.get(child.localName));
    siblings.push(elementAsJson(child));
    members.set(child.localName, siblings);
  }
  return jsonObject(members);
}

function contentOf({ jsonBody, body }: JsonObject, type: string): JsonValue | undefined {
  if (jsonBody !== undefined || typeof body !== 'string') return jsonBody;
  const document = /[/+]xml$/.test(type) ? readXml(body) : undefined;
  return document ? elementAsJson(document) : structuredJsonIn(body);
}

/** `response` is in the native format, with its body inside. */
export function outlineOf(response: JsonObject): Outline {
  const [type, contents] = [mediaTypeOf(typeOf(response)), new Map<string, JsonValue[]>()];
  const messages = response.sse ?? response.chunks;
  for (const message of messages ? listOf(messages).filter(isJsonObject) : [response]) {
    const [name, content] = [response.sse ? (scalarText(message.event) ?? 'message') : '', contentOf(message, type)];
    if (content !== undefined) (contents.get(name) ?? contents.set(name, []).get(name))?.push(content);
  }
  const hasBody = [messages, response.jsonBody, response.body, response.base64Body].some((each) => each !== undefined);
  return { status: Number(response.status ?? 200), type, hasBody, contents };
}
