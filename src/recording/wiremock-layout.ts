// Turns exchanges into stubs, and keeps them.
import { printJson } from '../base/json-print.js';
import { objectOf, scalarText, withMembers, type JsonObject } from '../base/json.js';
import { ProblemError, problemsOf, warningProblem } from '../base/problem.js';
import { shorten } from '../base/text.js';
import { safeName } from '../catalog/file-names.js';
import { recordedRequest } from '../dialects/wiremock/recorded-request.js';
import { recordedResponse, type RecordedResponse } from '../dialects/wiremock/recorded-response.js';
import type { Scope } from '../instance/scope.js';
import type { Keeping } from '../instance/stub-changes.js';
import type { Exchange } from '../model/events.js';
import { percentDecode } from '../model/fields.js';
import { bytesOf } from '../model/reply.js';
import { FIRST_STATE, type Stub } from '../model/stub.js';
import { PatternRedactor } from './pattern-redactor.js';
import type { RecordingPlan } from './plan.js';
import { redactedResponse } from './readable-response.js';
import type { Redactor } from './redactor.js';
import { flawOf } from './takes.js';

export interface Take {
  exchange: Exchange;
  request: JsonObject;
  /** Equal for requests that no recorded stub could tell apart. */
  key: string;
  scenario?: Record<string, string | undefined>;
}

const SEND_AGAIN =
  'Send it again between /recordings/start and /recordings/stop, and let it finish.';

function reportSkipped(
  { request }: Exchange,
  reason: string,
  scope: Scope,
  fix = SEND_AGAIN,
): void {
  const message = `${request.method} ${shorten(request.url, 200)} is not recorded: ${reason}`;
  scope.options.observer.problem(warningProblem('not-recorded', message, fix));
}

/**
 * Nothing for an exchange that the plan leaves out, or that would give a wrong stub. The latter is
 * reported.
 */
export function takeOf(exchange: Exchange, plan: RecordingPlan, scope: Scope): Take | undefined {
  if (!plan.keeps(exchange)) return undefined;
  const { reply } = exchange;
  if (reply.status === 101 || reply.stream || exchange.grpcStatus) {
    const fix = 'Write its stub by hand. For gRPC, there is "mockctl record".';
    reportSkipped(exchange, 'it consists of messages.', scope, fix);
    return;
  }
  const flaw = flawOf(exchange);
  if (flaw) {
    reportSkipped(exchange, flaw, scope);
    return;
  }
  plan.redactor?.learnFrom(exchange.request);
  const request = patternOf(exchange, plan);
  return { exchange, request, key: printJson(request) };
}

function patternOf({ request }: Exchange, plan: RecordingPlan): JsonObject {
  const pattern = recordedRequest(request, plan);
  return plan.redactor ? new PatternRedactor(plan.redactor, request).redact(pattern) : pattern;
}

/** For names. */
function shownPath({ request: { path } }: Exchange, { redactor }: RecordingPlan): string {
  return percentDecode(redactor?.text(path) ?? path);
}

function groupsOf(takes: readonly Take[], keyOf: (take: Take) => string): Take[][] {
  const groups = new Map<string, Take[]>();
  for (const take of takes) {
    (groups.get(keyOf(take)) ?? groups.set(keyOf(take), []).get(keyOf(take)))?.push(take);
  }
  return [...groups.values()];
}

/**
 * Takes and gives the newest first. Repeats become the steps of a scenario, or give way to the
 * last.
 */
export function withRepeatsResolved(takes: readonly Take[], plan: RecordingPlan): Take[] {
  const groups = groupsOf(takes, ({ key }) => key);
  if (plan.spec.repeatsAsScenarios === false) return groups.flatMap((group) => group.slice(0, 1));
  for (const [index, group] of groups.filter(({ length }) => length > 1).entries()) {
    const path = group[0] ? shownPath(group[0].exchange, plan) : '';
    const scenarioName = `scenario-${index + 1}-${path
      .split('/')
      .filter((segment) => segment)
      .join('-')}`;
    const stateAt = (step: number): string => (step ? `${scenarioName}-${step + 1}` : FIRST_STATE);
    for (const [step, take] of group.toReversed().entries()) {
      const newScenarioState = step < group.length - 1 ? stateAt(step + 1) : undefined;
      take.scenario = { scenarioName, requiredScenarioState: stateAt(step), newScenarioState };
    }
  }
  return [...takes];
}

/**
 * The order to add them in, where the last wins. A stub ignores extra parameters and JSON members,
 * so it would also take the requests of a fuller one on its path. The fuller one, whose pattern is
 * longer, must come later.
 */
function inOrderOfAdding(takes: readonly Take[]): Take[] {
  const successors = new Map<Take, Take | undefined>();
  for (const group of groupsOf(
    takes,
    ({ exchange: { request } }) => `${request.method} ${request.path}`,
  )) {
    const sizeOf = ({ key, exchange: { request } }: Take): number =>
      key.replace(/\\[nrt]|\s/g, '').length + request.query.size;
    const sorted = group
      .map((take) => ({ take, size: sizeOf(take) }))
      .sort((a, b) => a.size - b.size);
    for (const [index, take] of group.entries()) successors.set(take, sorted[index]?.take);
  }
  return takes.map((take) => successors.get(take) ?? take);
}

interface Draft {
  document: JsonObject;
  extracted: RecordedResponse['extracted'];
  name: string;
  id: string;
}

async function responseOf(
  { request, reply, stub, file }: Exchange,
  plan: RecordingPlan,
  { options }: Scope,
): Promise<RecordedResponse> {
  const { status, fault } = reply;
  if (fault || !(stub ?? file)) return { inline: objectOf(fault ? { fault } : { status }) };
  const whole = { ...reply, body: await bytesOf(reply.body) };
  const recorded = recordedResponse(
    request,
    whole,
    plan.thresholds,
    options.services.templating === 'global',
  );
  return plan.redactor ? withoutSecrets(recorded, plan.redactor) : recorded;
}

function withoutSecrets(
  { inline: given, extracted }: RecordedResponse,
  redactor: Redactor,
): RecordedResponse {
  const inline = redactedResponse(given, redactor);
  if (!extracted) return { inline };
  const { body, base64Body } = inline;
  const bytes =
    typeof body === 'string'
      ? Buffer.from(body)
      : Buffer.from(scalarText(base64Body) ?? '', 'base64');
  const response = (bodyFileName: string): JsonObject =>
    withMembers(inline, { body: undefined, base64Body: undefined, bodyFileName });
  return { inline, extracted: { ...extracted, bytes, response } };
}

async function draftOf(
  { exchange, scenario }: Take,
  plan: RecordingPlan,
  scope: Scope,
): Promise<Draft> {
  const { inline, extracted } = await responseOf(exchange, plan, scope);
  const name = safeName(shownPath(exchange, plan).replaceAll('/', '_')).replace(/^_+|_+$/g, '');
  const id = scope.changes.unusedId();
  const request = patternOf(exchange, plan);
  return {
    document: objectOf({ id, name, request, response: inline, ...scenario }),
    extracted,
    name,
    id,
  };
}

async function keep(
  { document, extracted, name, id }: Draft,
  persists: boolean,
  keeping: Keeping,
  scope: Scope,
): Promise<Stub> {
  let { response } = document;
  if (extracted && scope.files.isWritable) {
    const file = `${name.replace(/^\.+/, '') || 'body'}-${id}.${extracted.ending}`;
    await scope.files.change([[file, extracted.bytes]]);
    response = extracted.response(file);
  }
  return scope.changes.add(
    withMembers(document, { response, persistent: persists || undefined }),
    persists ? keeping : 'in-memory',
  );
}

/**
 * Gives the stubs in the order of the takes. If they cannot be written, they are served from
 * memory, and it throws.
 */
export async function keepTakes(
  takes: readonly Take[],
  plan: RecordingPlan,
  scope: Scope,
  keeping: Keeping = 'as-asked',
): Promise<Stub[]> {
  const stubs = new Map<Take, Stub>();
  let failure: ProblemError | undefined;
  if (plan.redactor) {
    // A first round finds the secrets in the replies.
    for (const { exchange } of takes) {
      await responseOf(exchange, plan, scope).catch(() => undefined);
    }
    plan.redactor.redactKnownEverywhere();
  }
  for (const take of inOrderOfAdding(takes)) {
    let draft: Draft | undefined;
    try {
      draft = await draftOf(take, plan, scope);
      stubs.set(take, await keep(draft, plan.spec.persist ?? true, keeping, scope));
    } catch (error) {
      const [problem] = problemsOf(error);
      if (!draft || problem?.code !== 'cannot-write') {
        reportSkipped(take.exchange, problem?.message ?? '', scope);
      } else {
        failure ??= new ProblemError({
          ...problem,
          fix: `${problem.fix} The recording is served from memory, and GET /__admin/mappings has it.`,
        });
        await scope.changes.add(draft.document, 'in-memory');
      }
    }
  }
  if (failure) throw failure;
  return takes.flatMap((take) => stubs.get(take) ?? []);
}
