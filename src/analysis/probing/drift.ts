// Finds where a real service no longer answers as a stub does, and brings the stub up to date.
import { printJson } from '../../base/json-print.js';
import { jsonObject, type JsonObject } from '../../base/json.js';
import { errorProblem, problemsOf, type Problem, type SourceLocation } from '../../base/problem.js';
import type { FieldPath } from '../../base/span.js';
import { BODY_KEYS, MESSAGE_KEYS } from '../../dialects/wiremock/definition.js';
import { wiremock } from '../../dialects/wiremock/index.js';
import type { Scope } from '../../instance/scope.js';
import { CallFailure } from '../../model/outbound.js';
import { withBodyInside } from '../../recording/body-extractor.js';
import { redactedResponse } from '../../recording/readable-response.js';
import { RecordingFiles, responsesOf } from '../../recording/recording-files.js';
import type { Redactor } from '../../recording/redactor.js';
import { readDocuments } from '../../workspace/documents.js';
import { differencesOf, outlineOf, type Difference } from './outline.js';
import { SAFE_METHODS, sender, type ProbeSettings, type Probe } from './probes.js';
import { liveResponse, stubbedResponse } from './replies.js';
import { updatedResponses } from './update-responses.js';

/**
 * What the service answered for one stub, and how that differs from the closest of its responses.
 */
interface Comparison {
  probe: Probe;
  live: JsonObject;
  /** The differences from the live reply, with one list for each of the stub's responses. */
  differences: Difference[][];
  closest: number;
}

export interface Verdict {
  outcome: 'same' | 'drifted' | 'updated' | 'failed';
  problems: Problem[];
}

/** Whether the status says that the call went wrong, and so nothing about the service's API. */
const isCallError = (status: number): boolean =>
  [401, 403, 407, 408, 429].includes(status) || status >= 500;

const PARALLEL_CALLS = 4;

export function driftCounts(
  verdicts: readonly Verdict[],
  notSent: number,
): Record<'sent' | 'drifted' | 'updated' | 'failed' | 'notSent', number> {
  const countOf = (wanted: Verdict['outcome']): number =>
    verdicts.filter(({ outcome }) => outcome === wanted).length;
  return {
    sent: verdicts.length,
    drifted: countOf('drifted'),
    updated: countOf('updated'),
    failed: countOf('failed'),
    notSent,
  };
}

export class DriftCheck {
  constructor(
    private readonly scope: Scope,
    private readonly probeSettings: ProbeSettings,
    private readonly redactor: Redactor,
    /** The time limit of each call, in milliseconds. */
    private readonly timeout: number,
  ) {}

  /**
   * Returns one verdict for each probe. If any request may change the service, all are sent one by
   * one, in order.
   */
  async run(probes: readonly Probe[], shouldUpdate: boolean): Promise<Verdict[]> {
    const results = new Map<Probe, Comparison | Problem[]>();
    const queue = probes.values();
    const areSafe = probes.every(({ request }) => SAFE_METHODS.includes(request.method));
    const work = async (): Promise<void> => {
      for (const probe of queue) {
        const result = await this.compare(probe).catch((error: unknown) =>
          this.failureOf(probe, error),
        );
        results.set(probe, result);
      }
    };
    await Promise.all(Array.from({ length: areSafe ? PARALLEL_CALLS : 1 }, work));
    this.redactor.redactKnownEverywhere();
    const comparisons = probes.map((probe) => results.get(probe) ?? []);
    // All verdicts are made before any update, since rewriting a file moves its lines.
    const verdicts = comparisons.map((each): Verdict =>
      Array.isArray(each) ? { outcome: 'failed', problems: each } : this.verdictOf(each),
    );
    if (!shouldUpdate) return verdicts;
    for (const [index, comparison] of comparisons.entries()) {
      const verdict = verdicts[index];
      if (verdict?.outcome === 'drifted' && !Array.isArray(comparison)) {
        verdicts[index] = await this.update(comparison, verdict);
      }
    }
    return verdicts;
  }

  private async compare(probe: Probe): Promise<Comparison> {
    const { scope, redactor } = this;
    const { request, listing } = probe;
    const live = await liveResponse(
      request,
      sender(this.probeSettings, scope.options.services.outbound),
      this.timeout,
      redactor,
    );
    redactedResponse(live, redactor);
    const outline = outlineOf(live);
    const differences: Difference[][] = [];
    for (const answer of listing.stub.answers) {
      const stubbed = outlineOf(await stubbedResponse(answer, request, scope, redactor));
      differences.push(differencesOf(stubbed, outline, redactor.names.isListedVarying));
    }
    const distances = differences.map((found) =>
      found.some(({ change }) => !change) ? Number.MAX_VALUE : found.length,
    );
    return { probe, live, differences, closest: distances.indexOf(Math.min(...distances)) };
  }

  private failureOf({ title, listing }: Probe, error: unknown): Problem[] {
    if (!(error instanceof CallFailure)) return [...problemsOf(error)];
    const message = `${title} was sent to ${this.probeSettings.target.url.origin}, which ${error.message}.`;
    return [errorProblem(error.code, message, error.fix, listing.stub.location)];
  }

  private verdictOf(comparison: Comparison): Verdict {
    const { probe, differences, closest } = comparison;
    const problems = (differences[closest] ?? []).map(({ text, field }) =>
      errorProblem(
        'drift',
        `${probe.title}: ${this.redactor.text(text)}`,
        this.manualFixFor(comparison) ?? 'If that is meant, run with --update.',
        this.locationOf(comparison, field),
      ),
    );
    return { outcome: problems.length ? 'drifted' : 'same', problems };
  }

  /** The advice to give if --update cannot fix the stub, or `undefined` if it can. */
  private manualFixFor({ probe, live, differences, closest }: Comparison): string | undefined {
    const { stub } = probe.listing;
    const status = Number(live.status);
    if (isCallError(status) && differences[closest]?.some(({ change }) => !change)) {
      const advice =
        status < 408
          ? 'Give credentials with --header or --field.'
          : 'Check the service, and try again.';
      return `${advice} --update takes no such reply.`;
    }
    if (stub.dialect !== wiremock.name || stub.isPart || stub.asNative) {
      return 'Change it by hand, or run "mockctl convert" first.';
    }
    const { templating } = this.scope.options.services;
    const isTemplate = (response: JsonObject): boolean =>
      (!!response.transformers || templating === 'global') &&
      /\{\{/.test(printJson(response)) &&
      !/disableTemplating/.test(printJson(response.transformerParameters));
    return this.responsesOf(probe).some(isTemplate)
      ? 'Change it by hand: --update rewrites no templates.'
      : undefined;
  }

  private responsesOf({ listing }: Probe): JsonObject[] {
    const { files } = this.scope.folder.loader.sourceOf(listing.file.path);
    const written = responsesOf(listing);
    return (written.length ? written : [jsonObject()]).map((each) => withBodyInside(each, files));
  }

  private locationOf(
    { probe: { listing }, closest }: Comparison,
    field: FieldPath,
  ): SourceLocation | undefined {
    const { stub, file, address } = listing;
    const text = this.scope.folder.loader.snapshot(file.path)?.text;
    if (text === undefined || !stub.location || stub.asNative) return stub.location;
    const response = stub.document.responses ? ['responses', closest] : ['response'];
    const written = responsesOf(listing)[closest] ?? {};
    const bodyKey =
      [...BODY_KEYS, ...MESSAGE_KEYS].find((key) => written[key] !== undefined) ?? 'jsonBody';
    const inside = field[0] === 'jsonBody' && bodyKey !== 'jsonBody' ? [bodyKey] : field;
    return readDocuments(text, stub.location.file, [])[address.document]?.locate([
      ...address.path,
      ...response,
      ...inside,
    ]);
  }

  private async update(comparison: Comparison, verdict: Verdict): Promise<Verdict> {
    if (this.manualFixFor(comparison)) return verdict;
    const { probe, differences, closest } = comparison;
    const live = redactedResponse(comparison.live, this.redactor);
    const responses = updatedResponses(this.responsesOf(probe), differences, closest, live);
    try {
      await this.scope.inTurn(() =>
        new RecordingFiles(this.scope).replaceResponses(probe.listing, responses),
      );
    } catch (error) {
      return { ...verdict, problems: [...verdict.problems, ...problemsOf(error)] };
    }
    return {
      outcome: 'updated',
      problems: verdict.problems.map((each) => ({
        ...each,
        severity: 'warning',
        fix: 'The stub has been updated.',
      })),
    };
  }
}
