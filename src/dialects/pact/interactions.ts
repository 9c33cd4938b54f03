// A Pact file as stubs, one for each HTTP interaction. Its provider states are the states of a
// scenario.
import {
  isJsonObject,
  jsonObject,
  listOf,
  membersOf,
  scalarText,
  valueAt,
  withMembers,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import type { Site } from '../../base/site.js';
import { HOP_BY_HOP } from '../../model/headers.js';
import type { Header } from '../../model/reply.js';
import {
  FIRST_STATE,
  GROUPS,
  type NativeCopy,
  type ScenarioStep,
  type Stub,
} from '../../model/stub.js';
import { PROVIDER_SCENARIO } from '../common.js';
import type { CompileContext, Entry } from '../dialect.js';
import { nativeResponse, translatedStub } from '../parts.js';
import { json } from '../translation.js';
import { bodyIn, contentTypeIn, headersIn } from './message.js';
import { readRequest, type PactRequest } from './request.js';

export function statesOf(interaction: JsonValue): string[] {
  const written = ['providerStates', 'providerState', 'provider_state'].map(
    (key) => valueAt(interaction, [key]) ?? [],
  );
  return written.flat().flatMap((each) => scalarText(valueAt(each, ['name']) ?? each) || []);
}

function responseOf(response: JsonObject, isVersion4: boolean): JsonObject {
  const body = bodyIn(response, isVersion4);
  const headers = headersIn(response).filter(
    ([name]) => !HOP_BY_HOP.test(name) && !/^content-length$/i.test(name),
  );
  const typeHeader: Header[] =
    body?.bytes.length && !contentTypeIn(response) ? [['Content-Type', body.type]] : [];
  const status = Number(scalarText(response.status) ?? 200);
  return nativeResponse({
    status,
    headers: [...typeHeader, ...headers],
    body: body?.bytes ?? Buffer.alloc(0),
  });
}

interface Compiled {
  stub: Stub;
  request: PactRequest;
  states: string[];
}

/** Makes a native copy for each state, since a native stub can require only one. */
function copyInStates(plain: JsonObject, states: readonly string[]): NativeCopy {
  const metadata = { ignoreProblems: ['unreachable-state'] };
  const [document = plain, ...others] = states.map((requiredScenarioState) =>
    withMembers(plain, json({ scenarioName: PROVIDER_SCENARIO, requiredScenarioState, metadata })),
  );
  return { document, losses: [], caveats: new Map(), several: () => [document, ...others] };
}

class Interactions {
  /** The interactions that answer unless the current state selects another. */
  private readonly usual: Compiled[] = [];

  constructor(private readonly isVersion4: boolean) {}

  compile(interaction: JsonValue, site: Site, context: CompileContext): Stub | undefined {
    const written = valueAt(interaction, ['request']);
    const { response = json({}) } = isJsonObject(interaction) ? interaction : jsonObject();
    if (!isJsonObject(interaction) || !isJsonObject(written) || !isJsonObject(response)) {
      return site.fail(
        'wrong-type',
        'must have a "request" and a "response".',
        'Let your Pact library write the file again.',
      );
    }
    const isVersion4 = this.isVersion4 || interaction.type !== undefined;
    const request = readRequest(written, isVersion4, site.at('request'));
    const native = json({
      name: scalarText(interaction.description),
      request: request.pattern,
      response: responseOf(response, isVersion4),
    });
    const base = translatedStub(native, site, context);
    if (!base) return undefined;
    const compiled = {
      stub: { ...base, matchers: [...base.matchers, request.noOtherQuery.matcher] },
      request,
      states: statesOf(interaction),
    };
    const scenario = this.stepOf(compiled, context.services.contracts.providerState, site);
    const isChosen = scenario.requiredState !== undefined;
    const states = isChosen ? [scenario.requiredState ?? '', ...(scenario.otherStates ?? [])] : [];
    const asNative = (): NativeCopy =>
      copyInStates(
        withMembers(native, { request: withMembers(request.pattern, request.noOtherQuery.native) }),
        states,
      );
    return {
      ...compiled.stub,
      ranking: { group: GROUPS.contracts, weight: Number(isChosen), oldestWins: true },
      scenario,
      ignoredProblems: ['unreachable-state'],
      document: interaction,
      dialect: 'pact',
      asNative,
    };
  }

  /**
   * Decides in which states an interaction answers. The first interaction for a request answers in
   * any state. A later one wins over it, but only in the later one's own states.
   */
  private stepOf(compiled: Compiled, firstState: string | undefined, site: Site): ScenarioStep {
    const { request, states } = compiled;
    const rival = this.usual.find(({ stub }) =>
      stub.matchers.every((each) => each.matches(request.example)),
    );
    const ownStates = rival ? states.filter((state) => !rival.states.includes(state)) : [];
    if (!ownStates.length) this.usual.push(compiled);
    const named = ownStates.length ? ownStates : states;
    const all = named.includes(firstState ?? '') ? [...named, FIRST_STATE] : named;
    const requiredState = ownStates.length ? all[0] : undefined;
    const otherStates = ownStates.length ? all.slice(1) : all;
    return { name: PROVIDER_SCENARIO, requiredState, otherStates, newState: undefined, site };
  }
}

export function entries(document: JsonValue, site: Site): Entry[] {
  const metadata = membersOf(valueAt(document, ['metadata'])).find(([key]) =>
    /^pact-?specification/i.test(key),
  )?.[1];
  const interactions = new Interactions(
    /^4/.test(scalarText(valueAt(metadata, ['version']) ?? metadata) ?? ''),
  );
  const all = ['interactions', 'messages'].flatMap((key) =>
    listOf(valueAt(document, [key])).map((value, index) => ({ value, path: [key, index] })),
  );
  const served = all.filter(({ value, path }) => {
    const transport = scalarText(valueAt(value, ['transport'])) ?? 'http';
    if (
      path[0] === 'interactions' &&
      !/message/i.test(scalarText(valueAt(value, ['type'])) ?? '') &&
      /^https?$/.test(transport)
    ) {
      return true;
    }
    const name = scalarText(valueAt(value, ['description'])) ?? '';
    site
      .at(...path)
      .warn(
        'not-served',
        `is the message "${name}", and is not served.`,
        "mockctl serves HTTP. Test messages with Pact's own library.",
      );
    return false;
  });
  const withGenerators = served.find(
    ({ value }) => membersOf(valueAt(value, ['response', 'generators'])).length,
  );
  if (withGenerators) {
    const predicate = 'are not run, here or elsewhere in this file. The examples are served.';
    site
      .at(...withGenerators.path, 'response', 'generators')
      .warn('ignored-key', predicate, 'For changing values, add a stub with a template.');
  }
  // An interaction that needs no state is the default answer, wherever it stands in the file.
  return served
    .sort((a, b) => Number(statesOf(a.value).length > 0) - Number(statesOf(b.value).length > 0))
    .map(({ value, path }) => ({
      path,
      compile: (at, context) => at.attempt(() => interactions.compile(value, at, context)),
    }));
}
