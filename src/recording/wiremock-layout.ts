// Writes takes as WireMock's recorder does: a stub in `mappings/` each, and bodies in `__files`.
import { printJson } from '../base/json-print.js';
import { objectOf, withMembers, type JsonObject } from '../base/json.js';
import { problemsOf, warningProblem } from '../base/problem.js';
import { shorten } from '../base/text.js';
import { safeName } from '../catalog/file-names.js';
import { recordedRequest, type Exactness } from '../dialects/wiremock/recorded-request.js';
import type { RecordedResponse } from '../dialects/wiremock/recorded-response.js';
import type { Scope } from '../instance/scope.js';
import type { Keeping } from '../instance/stub-changes.js';
import { percentDecode } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import { sourceOf, type Stub } from '../model/stub.js';
import { emptyReport, type RecordingReport } from './outcome.js';
import { PatternRedactor } from './pattern-redactor.js';
import type { Layout } from './plan.js';
import { Redactor } from './redactor.js';
import { omissionFor, type RecordedTraffic, type Omission, type Take } from './takes.js';
import {
  chainRepeats,
  inOrderOfAdding,
  withoutRepeats,
  type Candidate,
} from './wiremock-repeats.js';
import { wireMockResponse, withoutSecrets, type Thresholds } from './wiremock-response.js';

export interface WireMockOptions extends Exactness {
  thresholds: Thresholds;
  /** A request that an earlier write had gets no second stub. */
  keepsFirstOnly?: boolean;
  keeping?: Keeping;
}

/** A stub with its body inside, before it is written. */
interface Draft {
  id: string;
  name: string;
  document: JsonObject;
  extracted: RecordedResponse['extracted'];
}

const SEND_AGAIN = 'Send it again while a recording is under way, and let it finish.';

export class WireMockLayout implements Layout {
  readonly name = 'wiremock';
  /** Only with --redact, since WireMock's recorder keeps secrets. */
  private readonly redactor: Redactor | undefined;
  private readonly writtenKeys = new Set<string>();

  constructor(
    private readonly scope: Scope,
    private readonly options: WireMockOptions,
  ) {
    const { fieldRules } = scope.options;
    this.redactor = fieldRules.isExplicit ? new Redactor(fieldRules) : undefined;
  }

  /** The report has the newest request first. */
  async write({ takes, omissions }: RecordedTraffic): Promise<RecordingReport> {
    const report: RecordingReport = { ...emptyReport(), format: this.options.spec.outputFormat };
    for (const omission of omissions) this.leaveOut(omission, report);
    const candidates = this.candidatesOf(takes);
    await this.learnSecretsInReplies(candidates);
    const stubs = new Map<Candidate, Stub | undefined>();
    for (const candidate of inOrderOfAdding(candidates)) {
      stubs.set(candidate, await this.add(candidate, report));
    }
    const added = candidates.flatMap((candidate) => stubs.get(candidate) ?? []);
    report.ids = added.map(({ id }) => id);
    report.added = added.map((stub) => stub.location?.file ?? sourceOf(stub));
    report.redacted = this.redactor?.summary ?? [];
    return report;
  }

  /** The newest first, with repeats resolved. */
  private candidatesOf(takes: readonly Take[]): Candidate[] {
    const { spec, keepsFirstOnly } = this.options;
    const candidates = takes.toReversed().map((take): Candidate => {
      this.redactor?.learnFrom(take.request);
      return { take, key: printJson(this.patternOf(take.request)) };
    });
    if (keepsFirstOnly) {
      return candidates.toReversed().filter(({ key }) => this.isFirstTime(key));
    }
    this.redactor?.redactKnownEverywhere();
    if (spec.repeatsAsScenarios === false) return withoutRepeats(candidates);
    chainRepeats(candidates, (request) => this.shownPath(request));
    return candidates;
  }

  private isFirstTime(key: string): boolean {
    if (this.writtenKeys.has(key)) return false;
    this.writtenKeys.add(key);
    return true;
  }

  /** A secret in one reply must also leave the stubs that are written before it. */
  private async learnSecretsInReplies(candidates: readonly Candidate[]): Promise<void> {
    if (!this.redactor || !candidates.length) return;
    for (const { take } of candidates) {
      // A failure comes again when the stub is drafted, and is reported then.
      await this.responseOf(take).catch(() => undefined);
    }
    this.redactor.redactKnownEverywhere();
  }

  /** A stub that cannot be written is served from memory. */
  private async add(candidate: Candidate, report: RecordingReport): Promise<Stub | undefined> {
    let draft: Draft | undefined;
    try {
      draft = await this.draftOf(candidate);
      return await this.save(draft);
    } catch (error) {
      const problems = problemsOf(error);
      const [problem] = problems;
      if (!draft || problem?.code !== 'cannot-write') {
        this.leaveOut(omissionFor(candidate.take.request, problems), report);
        return undefined;
      }
      if (!report.problems.length) {
        const fix = `${problem.fix} The recording is served from memory, and GET /__admin/mappings has it.`;
        report.problems.push({ ...problem, fix });
      }
      await this.scope.changes.add(draft.document, 'in-memory');
      return undefined;
    }
  }

  private async draftOf({ take, scenario }: Candidate): Promise<Draft> {
    const { inline: response, extracted } = await this.responseOf(take);
    const path = this.shownPath(take.request);
    const name = safeName(path.replaceAll('/', '_')).replace(/^_+|_+$/g, '');
    const id = this.scope.changes.unusedId();
    const request = this.patternOf(take.request);
    const document = objectOf({ id, name, request, response, ...scenario });
    return { id, name, document, extracted };
  }

  private async save({ id, name, document, extracted }: Draft): Promise<Stub> {
    const { files, changes } = this.scope;
    const { spec, keeping = 'as-asked' } = this.options;
    const persists = spec.persist ?? true;
    let { response } = document;
    if (extracted && files.isWritable) {
      const file = `${name.replace(/^\.+/, '') || 'body'}-${id}.${extracted.ending}`;
      await files.change([[file, extracted.bytes]]);
      response = extracted.response(file);
    }
    const saved = withMembers(document, { response, persistent: persists || undefined });
    return changes.add(saved, persists ? keeping : 'in-memory');
  }

  private patternOf(request: MockRequest): JsonObject {
    const { redactor, options } = this;
    const spec = { ...options.spec };
    // A gRPC message is matched as JSON, whatever its Content-Type says.
    if (request.isGrpc) {
      spec.requestBodyPattern = { ...spec.requestBodyPattern, matcher: 'equalToJson' };
    }
    const pattern = recordedRequest(request, { ...options, spec });
    return redactor ? new PatternRedactor(redactor, request).redact(pattern) : pattern;
  }

  private async responseOf(take: Take): Promise<RecordedResponse> {
    const response = await wireMockResponse(take, this.options.thresholds, this.scope);
    return this.redactor ? withoutSecrets(response, this.redactor) : response;
  }

  /** The request's path, for the names of stubs, files and scenarios. */
  private shownPath({ path }: MockRequest): string {
    return percentDecode(this.redactor?.text(path) ?? path);
  }

  /** WireMock's API has no place for an omission, so it is also logged. */
  private leaveOut({ request, reason, fix = SEND_AGAIN }: Omission, report: RecordingReport): void {
    const shown = `${request.method} ${shorten(this.redactor?.url(request.url) ?? request.url, 200)}`;
    report.notRecorded.push(`${shown}: ${reason} ${fix}`);
    const warning = warningProblem('not-recorded', `${shown} is not recorded: ${reason}`, fix);
    this.scope.options.observer.problem(warning);
  }
}
