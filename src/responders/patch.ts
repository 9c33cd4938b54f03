import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { isJsonObject, jsonObject, membersOf, type JsonValue } from '../base/json.js';
import type { Site } from '../base/site.js';
import type { JsonPath } from '../matchers/json-path/json-path.js';
import type { Patch } from '../model/answers.js';
import { decompressReply } from '../model/compression.js';
import { isJsonType } from '../model/content.js';
import { replyHeader, type Header, type Reply } from '../model/reply.js';

export interface PatchPlan {
  status: number | undefined;
  /** The lower-case names of the headers to remove from the reply. */
  replacedHeaders: readonly string[];
  headers: readonly Header[];
  mergePatch: JsonValue | undefined;
  paths: readonly (readonly [JsonPath, JsonValue])[];
}

/** Headers that describe the body, and are wrong once it has changed. */
const BODY_HEADERS = [
  'content-length',
  'content-encoding',
  'etag',
  'content-md5',
  'content-digest',
  'digest',
];

/** Applies a JSON merge patch (RFC 7386). */
function applyMergePatch(target: JsonValue | undefined, patch: JsonValue): JsonValue {
  if (!isJsonObject(patch)) return patch;
  const members = new Map<string, JsonValue | undefined>(membersOf(target));
  for (const [key, value] of Object.entries(patch)) {
    members.set(key, value === null ? undefined : applyMergePatch(members.get(key), value));
  }
  return jsonObject(members);
}

function patchedBody(reply: Reply, { mergePatch, paths }: PatchPlan, site: Site): Buffer {
  const { body, headers, status } = reply;
  const text = Buffer.isBuffer(body) ? decompressReply(body, headers)?.toString() : undefined;
  const json = wholeJsonOrUndefined(text ?? '');
  if (json === undefined) {
    const predicate = `changes JSON, but the reply is a ${status} with ${replyHeader(reply, 'content-type') ?? 'no JSON'}.`;
    return site.fail(
      'bad-json',
      predicate,
      'Narrow the request of this stub, or patch only the status and headers.',
    );
  }
  if (isJsonObject(mergePatch) && !isJsonObject(json)) {
    const fix = 'For the items of a list, use "jsonPaths", as in {"$[*].price": 0}.';
    site.at('jsonBody').fail('bad-json', 'sets members, but the reply is no JSON object.', fix);
  }
  const start = mergePatch === undefined ? json : applyMergePatch(json, mergePatch);
  return Buffer.from(
    printJson(paths.reduce((root, [path, value]) => path.replaced(root, value) ?? root, start)),
  );
}

export function replyPatch(plan: PatchPlan, site: Site): Omit<Patch, 'defers'> {
  const hasJson = plan.mergePatch !== undefined || plan.paths.length > 0;
  const changesBody = ({ body, status, stream, fault }: Reply, method: string): boolean =>
    hasJson &&
    !fault &&
    method !== 'HEAD' &&
    ![204, 304].includes(status) &&
    (body.length !== 0 || !!stream);
  return {
    // A stream that is not JSON may never end.
    needsBody: (reply, { method }) =>
      changesBody(reply, method) &&
      (reply.body.length !== undefined || isJsonType(replyHeader(reply, 'content-type'))),
    apply(reply, { method }) {
      const body = changesBody(reply, method) ? patchedBody(reply, plan, site) : undefined;
      const dropped = body ? [...plan.replacedHeaders, ...BODY_HEADERS] : plan.replacedHeaders;
      return {
        ...reply,
        ...(plan.status !== undefined && { status: plan.status, statusMessage: undefined }),
        headers: [
          ...reply.headers.filter(([name]) => !dropped.includes(name.toLowerCase())),
          ...plan.headers,
        ],
        body: body ?? reply.body,
      };
    },
  };
}
