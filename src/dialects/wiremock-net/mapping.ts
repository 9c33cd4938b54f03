import { jsonObject, objectOf, type JsonObject, type JsonValue } from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { parseStandard } from '../../matchers/dates/parse.js';
import type { StubFiles } from '../../model/body-files.js';
import type { Header } from '../../model/reply.js';
import {
  FIRST_STATE,
  GROUPS,
  type FollowUp,
  type Matcher,
  type ScenarioStep,
  type Stub,
} from '../../model/stub.js';
import { webhook } from '../../responders/webhook.js';
import { DEFAULT_PRIORITY, identityHeaders, stampedTime } from '../common.js';
import type { CompileContext } from '../dialect.js';
import { Reader } from '../reader.js';
import { json, nativeHeaders, Translation } from '../translation.js';
import { filesOf, shape } from './context.js';
import { Message, MESSAGE_KEYS, readDelay } from './message.js';
import { compilePattern } from './request.js';
import { compileAnswers, RESPONSE, type ResponseContext } from './response.js';

const NO_GRPC = 'Remove it, and match the bytes with ExactObjectMatcher.';

const MAPPING = shape(
  `Guid UpdatedAt Title Description Priority Request Response Scenario WhenStateIs SetStateTo TimesInSameState Probability
  IsDisabled TimeSettings Data SaveToFile Webhook Webhooks UseWebhooksFireAndForget`,
  { ProtoDefinition: NO_GRPC, ProtoDefinitions: NO_GRPC },
);

const GUID_FILE = /(?:^|\/)([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})\.\w+$/i;

const NAMED_LIKE_THE_FIRST = `${FIRST_STATE} (by name)`;

/**
 * Maps a WireMock.Net state to mockctl's. There, the first state has no name, and "Started" is a
 * state like any other.
 */
export const stateFor = (name: string | undefined): string =>
  name === FIRST_STATE ? NAMED_LIKE_THE_FIRST : (name ?? FIRST_STATE);

export function nameOfState(state: string): string | undefined {
  if (state === FIRST_STATE) return undefined;
  return state === NAMED_LIKE_THE_FIRST ? FIRST_STATE : state;
}

function readStep(mapping: Reader, translation: Translation): ScenarioStep | undefined {
  const name = mapping.text('Scenario');
  const next = mapping.text('SetStateTo');
  if (name === undefined) return undefined;
  const hits = next === undefined ? 1 : (mapping.number('TimesInSameState', 1) ?? 1);
  if (hits > 1) translation.lose(mapping.at('TimesInSameState'), 'a count of hits in one state');
  return {
    name,
    requiredState: stateFor(mapping.text('WhenStateIs')),
    newState: stateFor(next),
    hits,
    site: mapping.at('WhenStateIs'),
  };
}

/** Reads `TimeSettings`. A TTL counts from Start, or else from when the mapping is loaded. */
function readTimes(mapping: Reader, translation: Translation): Pick<Stub, 'lifetime' | 'matchers'> {
  const settings = mapping.child('TimeSettings', shape('Start End TTL'));
  const readInstant = (key: string): number | undefined => {
    const text = settings?.text(key);
    if (text === undefined) return undefined;
    return (
      parseStandard(text)?.instant ??
      settings
        ?.at(key)
        .fail('bad-value', `cannot be "${text}".`, 'Write a time such as 2030-01-31T12:00:00Z.')
    );
  };
  const from = readInstant('Start');
  const end = readInstant('End');
  const span =
    end === undefined && settings?.has('TTL') ? (settings.number('TTL', 0) ?? 0) * 1000 : undefined;
  if (from === undefined && end === undefined) {
    return {
      matchers: [],
      lifetime: span === undefined ? undefined : { milliseconds: span, since: Date.now() },
    };
  }
  translation.lose(mapping.at('TimeSettings'), 'a span between two dates');
  const until = end ?? (from ?? 0) + (span ?? Infinity);
  const shown = (time = Infinity): string =>
    Number.isFinite(time) ? new Date(time).toISOString() : 'any time';
  const window: Matcher = {
    matches: () => Date.now() >= (from ?? 0) && Date.now() <= until,
    explain: () => ({
      field: 'TimeSettings',
      expected: `from ${shown(from)} until ${shown(until)}`,
      actual: shown(Date.now()),
      distance: 0.5,
    }),
  };
  return { matchers: [window], lifetime: undefined };
}

function readWebhook(
  value: JsonValue,
  site: Site,
  context: ResponseContext,
): { followUp: FollowUp; native: JsonObject } {
  const holder = new Reader(value, site, shape('Request'));
  const request =
    holder.child('Request', shape(`${MESSAGE_KEYS} Url Method`)) ?? holder.lacks('Request');
  const message = new Message(request, context, context.services);
  const { headers, body } = message;
  const { fixed, distribution } = readDelay(request);
  const delay = fixed ? ({ type: 'fixed', milliseconds: fixed } as const) : distribution;
  const url = message.text(request.text('Url') ?? request.lacks('Url'), request.at('Url'));
  const method = request.text('Method') ?? 'POST';
  const texts = [url, body, ...headers.map(([, each]) => each)];
  // A native webhook is always a template.
  if (texts.some((text) => typeof text === 'string' && text.includes('{{'))) {
    context.translation.lose(site, 'a webhook with tags as text');
  }
  const parameters = texts.some((text) => typeof text === 'function')
    ? {}
    : { method, url, headers: nativeHeaders(headers as Header[]), body, delay };
  return {
    followUp: webhook(
      { method, url, headers, body, delay },
      context.model,
      context.services.outbound,
      request.at('Url'),
    ),
    native: json({ name: 'webhook', parameters }),
  };
}

export function compileMapping(
  entry: JsonValue,
  site: Site,
  context: CompileContext,
): Stub | undefined {
  const mapping = new Reader(entry, site, MAPPING);
  const named = context.isAlone ? GUID_FILE.exec(context.location?.file ?? '')?.[1] : undefined;
  const id = (named ?? mapping.text('Guid'))?.toLowerCase() || context.fallbackId();
  const name = mapping.text('Title') || undefined;
  const document = mapping.object;
  const files: StubFiles = { folder: filesOf(context), uses: [] };
  const translation = new Translation();
  const pattern = site.attempt(() =>
    compilePattern(mapping.value('Request') ?? mapping.lacks('Request'), mapping.at('Request'), {
      files,
      translation,
    }),
  );
  const parameters = objectOf({
    data: mapping.value('Data'),
    mapping: objectOf({
      Guid: id,
      Title: name,
      Description: mapping.text('Description'),
      Data: mapping.value('Data'),
    }),
  });
  const parts = {
    files,
    translation,
    services: context.services,
    identity: identityHeaders(id, name, context),
    model: { parameters, pathTemplate: undefined },
  };
  const answers = compileAnswers(
    new Reader(mapping.value('Response') ?? jsonObject(), mapping.at('Response'), RESPONSE),
    parts,
  );
  const webhooks = mapping.list(mapping.has('Webhook') ? 'Webhook' : 'Webhooks', (each, at) =>
    readWebhook(each, at, parts),
  );
  const scenario = readStep(mapping, translation);
  const times = readTimes(mapping, translation);
  const chance = mapping.number('Probability', 0, 1);
  if (chance !== undefined && chance < 1) {
    translation.lose(mapping.at('Probability'), 'a chance to be passed over');
  }
  if (!pattern) return undefined;
  const description = mapping.text('Description');
  const stub: Stub = {
    id,
    name,
    document,
    dialect: 'wiremock-net',
    location: context.location,
    scenario,
    ...answers,
    priority: DEFAULT_PRIORITY + (mapping.number('Priority') ?? 0),
    // A probability only breaks ties between equal numbers of conditions, and any beats none.
    ranking: {
      group: GROUPS.wiremockNet,
      weight:
        pattern.conditions + (scenario ? 1 : 0) + (chance === undefined ? 0 : (1 + chance) / 3),
      oldestWins: false,
    },
    chance: chance === 1 ? undefined : chance,
    route: pattern.route,
    matchers: [...pattern.matchers, ...times.matchers],
    isDisabled: mapping.flag('IsDisabled') ?? false,
    counter: undefined,
    lifetime: times.lifetime,
    files: files.uses,
    ignoredProblems: [],
    followUps: webhooks.map(({ followUp }) => followUp),
    persistent: mapping.flag('SaveToFile') || undefined,
    addedAt: stampedTime(mapping.text('UpdatedAt')),
    asNative: () =>
      translation.copyOf(stub, pattern.native, {
        serveEventListeners: webhooks.length ? webhooks.map(({ native }) => native) : undefined,
        metadata: description ? { description } : undefined,
      }),
  };
  return stub;
}
