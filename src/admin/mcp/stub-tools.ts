// mockctl's own tools for stubs, of any format.
import { checkServed } from '../../analysis/check/index.js';
import { explainRequest } from '../../analysis/explain.js';
import { outcomeOf, searchStubs, summaryOf } from '../../analysis/stub-summary.js';
import { scalarText, withMembers, type JsonObject } from '../../base/json.js';
import { errorsFirst, isError, refuseAll, severitiesOf } from '../../base/problem.js';
import { isEnabled } from '../../engine/availability.js';
import { identifiedDocument, sourceOf, type Stub } from '../../model/stub.js';
import { clipped, MAX_LENGTH, named, pageOf, pagingArguments, type Paging } from './paging.js';
import { destinationFrom, MESSAGE, requestFrom, type Message } from './request-arguments.js';
import { document, flag, text, textMap, tool, type Tool } from './tool.js';

const STUB = `A stub in WireMock's format, such as {"request": {"method": "GET", "urlPathTemplate": "/orders/{id}"}, "response": {"status": 200, "jsonBody": {"id": "{{request.path.id}}"}, "transformers": ["response-template"]}}.
request: method; one of url, urlPath, urlPathTemplate, urlPattern, urlPathPattern; queryParameters, headers and cookies by name, and the list bodyPatterns, each with a matcher such as {"equalTo": …}, contains, matches, absent, equalToJson or matchesJsonPath.
response: status, headers; one of body, jsonBody, bodyFileName; fixedDelayMilliseconds, fault, proxyBaseUrl.
Beside them: name, priority (the lowest wins, default 5), responses (a sequence, in place of response), times, scenarioName, requiredScenarioState, newScenarioState.`;

export const STUB_TOOLS: Record<string, Tool> = {
  add_stub: tool<{ stub: JsonObject; persistent?: boolean }>({
    title: 'Add a stub',
    description:
      'Adds a native stub, which answers at once and wins over others of its priority. A stub that has the id of another replaces it. An unknown key refuses the stub.',
    effect: 'removes',
    reachesOut: true,
    takes: {
      stub: document(STUB),
      persistent: flag(
        'With true, it goes into an ordinary file in mappings/, to be committed. Otherwise a reset drops it.',
      ),
    },
    required: ['stub'],
    async run({ stub: input, persistent }, { scope }) {
      const definition = persistent === undefined ? input : withMembers(input, { persistent });
      const problems = await scope.changes.vet(definition);
      refuseAll(problems.filter((problem) => isError(problem) || problem.code === 'unknown-key'));
      const existing = scope.findStub(scalarText(input.id ?? input.uuid) ?? '');
      const stub = await (existing
        ? scope.changes.edit(existing.id, definition)
        : scope.changes.add(definition));
      return {
        status: existing ? 'replaced' : 'created',
        id: stub.id,
        source: sourceOf(stub),
        warnings: problems,
      };
    },
  }),

  delete_stub: tool<{ id: string }>({
    title: 'Delete a stub',
    description:
      'Stops serving a stub. One in a person\'s file is only hidden until a reset, unless it says "persistent": true.',
    effect: 'removes',
    takes: { id: text('As list_stubs gives it.') },
    required: ['id'],
    run: ({ id }, { scope }) => scope.changes.delete(id).then(() => ({ status: 'deleted', id })),
  }),

  list_stubs: tool<Paging & { search?: string; unusedOnly?: boolean; withDefinitions?: boolean }>({
    title: 'List stubs',
    description:
      'Lists the stubs of all formats, the winning ones first, with file, line and how many requests each has answered.',
    effect: 'reads',
    takes: {
      search: text('Words to find in method, URL, status, name, file or scenario. Or a whole id.'),
      unusedOnly: flag('Only those that have answered no request.'),
      withDefinitions: flag('Also each stub in the native format, as add_stub takes it.'),
      ...pagingArguments(),
    },
    run(
      { search = '', unusedOnly, withDefinitions, ...paging },
      { scope: { stubs, requests, engine } },
    ) {
      const hits = requests.isDisabled && !unusedOnly ? undefined : requests.hits;
      const found = searchStubs(stubs, search).filter(({ id }) => !(unusedOnly && hits?.has(id)));
      const show = (stub: Stub): object => ({
        ...summaryOf(stub),
        disabled: !isEnabled(stub, engine.state),
        answer: outcomeOf(stub),
        hits: hits && (hits.get(stub.id) ?? 0),
        definition: withDefinitions ? identifiedDocument(stub) : undefined,
      });
      return named('stubs', pageOf(found, paging, show));
    },
  }),

  check: tool<Paging>({
    title: 'Check the stub files',
    description:
      'Reads the files as they are now, and gives each mistake with file, line and fix: wrong keys, hidden stubs, missing body files, unreachable states. Call it after you have edited a stub file.',
    effect: 'reads',
    takes: pagingArguments(),
    async run(paging, { scope, server }) {
      const { stubs, problems } = await checkServed(scope, server.mounts);
      const page = pageOf(errorsFirst(problems), paging, (problem) => problem);
      return { stubs, ...severitiesOf(problems), ...named('problems', page) };
    },
  }),

  explain_request: tool<
    Message & {
      method?: string;
      url: string;
      scenarioStates?: Record<string, string>;
      maxLength?: number;
    }
  >({
    title: 'Explain a request',
    description:
      'Says which stub would answer a request and with what, or else how the closest stubs differ. It sends nothing, moves no scenario and uses nothing up.',
    effect: 'reads',
    takes: {
      method: text('The default is GET.'),
      url: text('A path with its query, such as /orders?page=2, or a whole URL.'),
      ...MESSAGE,
      scenarioStates: textMap('By the name of a scenario, the state to assume.'),
      maxLength: MAX_LENGTH,
    },
    required: ['url'],
    async run({ method = 'GET', scenarioStates = {}, maxLength, ...args }, context) {
      const sent = requestFrom({ method, ...args }, 'url', context.baseUrl);
      const { scope, request } = destinationFrom(sent, context);
      const { data } = await explainRequest(
        request,
        scope,
        new Map(Object.entries(scenarioStates)),
      );
      // The stub that was meant may be one that did not load.
      const errorsInFiles = scope.problems.filter(isError).length || undefined;
      return clipped({ ...data, errorsInFiles }, maxLength) as object;
    },
  }),

  list_scenarios: tool<Paging>({
    title: 'List scenarios',
    description: 'Gives each scenario with its current state, and the states that it can have.',
    effect: 'reads',
    takes: pagingArguments(),
    run: (paging, { scope }) =>
      named(
        'scenarios',
        pageOf(scope.scenarios.all, paging, ({ name, state, possibleStates }) => ({
          name,
          state,
          possibleStates,
        })),
      ),
  }),

  set_scenario_state: tool<{ scenario: string; state: string }>({
    title: "Set a scenario's state",
    description: 'Puts a scenario into a state, so that the stubs of that state answer.',
    effect: 'sets',
    takes: {
      scenario: text('Its name, as list_scenarios gives it.'),
      state: text('One of its states. The first is "Started".'),
    },
    required: ['scenario', 'state'],
    run: ({ scenario, state }, { scope }) =>
      scope.scenarios.setState(scenario, state).then(() => ({ scenario, state })),
  }),
};
