// The journal as a Pact file: what this consumer asked, and what it was told.
import { isUtf8 } from 'node:buffer';
import { wholeJsonOrUndefined } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import { jsonObject, membersOf, valueAt, type JsonObject } from '../base/json.js';
import { warningProblem } from '../base/problem.js';
import { shorten } from '../base/text.js';
import { statesOf } from '../dialects/pact/interactions.js';
import type { Scope } from '../instance/scope.js';
import { decompressReply } from '../model/compression.js';
import { isTextType } from '../model/content.js';
import type { Exchange } from '../model/events.js';
import { percentDecode } from '../model/fields.js';
import { headerLists, headerPairs } from '../model/headers.js';
import { bytesOf, replyHeader, UNANSWERED, type Header } from '../model/reply.js';
import { FIRST_STATE, identifiedDocument, type Stub } from '../model/stub.js';

export interface PactOptions {
  consumer: string;
  provider: string;
  version: 3 | 4;
}

/** Response headers to leave out: a provider would be held to them, and no consumer needs them. */
const INCIDENTAL_RESPONSE_HEADER =
  /^(matched-stub-.*|access-control-.*|content-(length|encoding)|transfer-encoding|connection|keep-alive|date|server|vary|via|etag|expires|pragma|last-modified|cache-control|set-cookie|sl-violations|x-content-type-options|x-powered-by)$/i;

/**
 * Request headers to leave out: they come from a library, a browser or a proxy, or are meant for
 * mockctl.
 */
const INCIDENTAL_REQUEST_HEADER =
  /^(host|connection|keep-alive|te|upgrade|http2-settings|expect|via|user-agent|accept-(encoding|language)|content-(length|encoding)|transfer-encoding|origin|referer|sec-.*|cache-control|pragma|if-.*|prefer|trace(parent|state)|baggage|x-(mock-.*|forwarded-.*|request-id|correlation-id))$/i;

const CREDENTIAL = /auth|cookie|token|secret|password|api-?key|signature/i;

function headersOf(headers: readonly Header[], version: number): JsonObject | undefined {
  const lists = Array.from(
    headerLists(headers),
    ([name, values]) => [name, version === 4 ? values : values.join(', ')] as const,
  );
  return lists.length ? jsonObject(lists) : undefined;
}

function bodyOf(bytes: Buffer | undefined, type: string | undefined, version: number): unknown {
  if (!bytes?.length) return undefined;
  const isText = isUtf8(bytes) && isTextType(type ?? 'text');
  const json =
    isText && /^[^;]*json/i.test(type ?? '') ? wholeJsonOrUndefined(bytes.toString()) : undefined;
  const content =
    typeof json === 'object' && json ? json : bytes.toString(isText ? 'utf8' : 'base64');
  if (version === 3) return content;
  const contentType = type ?? (isText ? 'text/plain' : 'application/octet-stream');
  return {
    content,
    contentType,
    contentTypeHint: isText ? 'TEXT' : 'BINARY',
    encoded: isText ? false : 'base64',
  };
}

function providerStatesOf({ dialect, document, scenario }: Stub): object[] | undefined {
  const required = scenario?.requiredState ?? FIRST_STATE;
  const scenarioStates = required === FIRST_STATE ? [] : [required];
  const names = dialect === 'pact' ? statesOf(document) : scenarioStates;
  return names.length ? names.map((name) => ({ name })) : undefined;
}

async function interactionOf(
  { request, reply }: Exchange,
  stub: Stub,
  version: number,
): Promise<object> {
  const matched = membersOf(valueAt(identifiedDocument(stub), ['request', 'headers'])).map(
    ([name]) => name.toLowerCase(),
  );
  const isRelevant = ([name, value]: Header): boolean =>
    matched.includes(name.toLowerCase()) ||
    !(INCIDENTAL_REQUEST_HEADER.test(name) || CREDENTIAL.test(name) || value === '*/*');
  const sent = headerPairs(request.rawHeaders).filter(isRelevant);
  const bytes = await bytesOf(reply.body);
  const plain = decompressReply(bytes, reply.headers);
  return {
    providerStates: providerStatesOf(stub),
    request: {
      method: request.method,
      path: percentDecode(request.path),
      query: request.query.size
        ? jsonObject(Array.from(request.query, ([name, values]) => [name, [...values]]))
        : undefined,
      headers: headersOf(sent, version),
      body: bodyOf(request.body?.bytes, request.header('content-type'), version),
    },
    response: {
      status: reply.status,
      headers: headersOf(
        reply.headers.filter(([name]) => !INCIDENTAL_RESPONSE_HEADER.test(name)),
        version,
      ),
      body:
        request.method === 'HEAD'
          ? undefined
          : bodyOf(plain ?? bytes, replyHeader(reply, 'content-type'), version),
    },
  };
}

function skipReasonOf({ reply, problems, cutBody, grpcStatus }: Exchange): string | undefined {
  if (reply.fault ?? reply.rawBytes ?? problems) {
    return 'it got no reply that a provider could give';
  }
  if (reply.stream ?? grpcStatus ?? reply.status === 101) return 'it consists of messages';
  if (reply === UNANSWERED || (reply.isRelayed && !Buffer.isBuffer(reply.body))) {
    return 'it has no reply yet';
  }
  return cutBody && `the journal does not have the whole ${cutBody} body`;
}

/**
 * Builds a Pact file with one interaction for each distinct exchange that a stub answered. An
 * exchange that Pact cannot express is reported as a warning.
 */
export async function journalAsPact(
  { engine, options }: Scope,
  { consumer, provider, version }: PactOptions,
): Promise<object> {
  const interactions = new Map<string, object>();
  const uses = new Map<string, number>();
  for (const exchange of engine.journal.exchanges) {
    const { stub, answer, request } = exchange;
    if (!stub || !answer) continue;
    const line = `${request.method} ${shorten(request.url, 200)}`;
    const skipReason = skipReasonOf(exchange);
    if (skipReason) {
      options.observer.problem(
        warningProblem(
          'not-recorded',
          `${line} is not in the Pact file: ${skipReason}.`,
          'Describe it in a Pact test.',
        ),
      );
      continue;
    }
    const interaction = await interactionOf(exchange, stub, version);
    const key = printJson(interaction);
    const name = stub.name ?? line;
    if (interactions.has(key)) continue;
    // Pact tells interactions apart by their descriptions.
    const number = (uses.get(name) ?? 0) + 1;
    uses.set(name, number);
    const description = number > 1 ? `${name} (${number})` : name;
    interactions.set(key, {
      type: version === 4 ? 'Synchronous/HTTP' : undefined,
      description,
      ...interaction,
    });
  }
  return {
    consumer: { name: consumer },
    provider: { name: provider },
    interactions: [...interactions.values()],
    metadata: { pactSpecification: { version: version === 4 ? '4.0' : '3.0.0' } },
  };
}
