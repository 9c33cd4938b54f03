// What drift compares of a reply: its status, its media type, and its content as JSON values.
import { structuredJsonIn } from '../../base/json-parse.js';
import {
  isJsonObject,
  jsonObject,
  listOf,
  scalarText,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { FieldPath } from '../../base/span.js';
import { ELEMENT, readXml, type XmlNode } from '../../matchers/xml/tree.js';
import { mediaTypeOf } from '../../model/content.js';
import { typeOf } from '../../recording/readable-response.js';
import { pathText, shapeChanges, type ShapeChange } from './shape.js';

export interface Outline {
  status: number;
  /** The media type. Empty if the reply names none. */
  type: string;
  hasBody: boolean;
  /** The JSON values of the reply, keyed by event name. A body or its lines are under ''. */
  contents: Map<string, JsonValue[]>;
}

/**
 * Converts an XML element to JSON. Children are always lists, so that one more child of the same
 * name is no change.
 */
function elementAsJson({ attributeNodes, children }: XmlNode): JsonValue {
  const members = new Map<string, JsonValue>(
    attributeNodes.map(({ localName }) => [`@${localName}`, '']),
  );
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

/** Outlines a response that is in the native format, with its body inline. */
export function outlineOf(response: JsonObject): Outline {
  const type = mediaTypeOf(typeOf(response));
  const contents = new Map<string, JsonValue[]>();
  const messages = response.sse ?? response.chunks;
  for (const message of messages ? listOf(messages).filter(isJsonObject) : [response]) {
    const name = response.sse ? (scalarText(message.event) ?? 'message') : '';
    const content = contentOf(message, type);
    if (content === undefined) continue;
    const values = contents.get(name) ?? [];
    values.push(content);
    contents.set(name, values);
  }
  const hasBody = [messages, response.jsonBody, response.body, response.base64Body].some(
    (each) => each !== undefined,
  );
  return { status: Number(response.status ?? 200), type, hasBody, contents };
}

export interface Difference {
  text: string;
  /** The path of the differing field, inside the stub's `response`. */
  field: FieldPath;
  change?: ShapeChange;
}

function describeChange({ path, before, after }: ShapeChange, event: string): string {
  const field = `${event && `in the event "${event}", `}${pathText(path)}`;
  if (before === undefined) return `${field} was added (${after}).`;
  return after === undefined
    ? `${field} was removed.`
    : `${field} is now ${after}, and was ${before}.`;
}

export function differencesOf(
  stubbed: Outline,
  live: Outline,
  isIgnored: (name: string) => boolean,
): Difference[] {
  const onlyDifference = (text: string, field: string): Difference[] => [{ text, field: [field] }];
  if (stubbed.status !== live.status) {
    return onlyDifference(`the status is now ${live.status}, and was ${stubbed.status}.`, 'status');
  }
  if (stubbed.type && live.type && stubbed.type !== live.type) {
    return onlyDifference(
      `the content type is now ${live.type}, and was ${stubbed.type}.`,
      'headers',
    );
  }
  if (stubbed.contents.has('') && !live.contents.has('')) {
    return onlyDifference(
      live.hasBody ? 'the body can no longer be read as it was.' : 'the body was removed.',
      'jsonBody',
    );
  }
  if (!stubbed.hasBody && live.contents.has('')) {
    return onlyDifference('a body was added.', 'status');
  }
  return [...stubbed.contents].flatMap(([event, values]) =>
    shapeChanges(values, live.contents.get(event) ?? [], isIgnored).map((change) => ({
      text: describeChange(change, event),
      field: event ? ['sse'] : ['jsonBody', ...change.path],
      change,
    })),
  );
}
