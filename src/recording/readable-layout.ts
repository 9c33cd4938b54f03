// Writes takes as the readable files under `recorded/`: one for each different request, without
// secrets or noise. A file that is recorded again changes only where the service has.
import { printJson } from '../base/json-print.js';
import { isJsonObject, sameJson, withMembers, type JsonObject } from '../base/json.js';
import { problemsOf } from '../base/problem.js';
import { shorten } from '../base/text.js';
import type { Listing } from '../catalog/stub-layer.js';
import { isSetAside, namesHost } from '../dialects/wiremock/set-aside.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import { NO_BODY } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
import { titleOf, type Stub } from '../model/stub.js';
import { withBodyInside } from './body-extractor.js';
import { CarryOver, withoutVariation } from './carry-over.js';
import {
  exactPattern,
  newRecording,
  type NewRecording,
  type RecordingContext,
} from './new-recording.js';
import { emptyReport, type RecordingReport } from './outcome.js';
import { PatternRedactor } from './pattern-redactor.js';
import type { Layout } from './plan.js';
import { readableResponse, redactedResponse } from './readable-response.js';
import { RecordingFiles, responsesOf, type FileFormat } from './recording-files.js';
import type { Redactor } from './redactor.js';
import { REDACTED } from './secret-shapes.js';
import { omissionFor, type RecordedTraffic, type Omission, type Take } from './takes.js';

interface ReadableTake extends Take {
  /** With its body inside, and not yet redacted. */
  response: JsonObject;
}

/** A recording that is being refreshed, or one that has no file yet. */
type Destination = Listing | NewRecording;

/** The replies to one request. */
interface Series {
  destination: Destination;
  request: MockRequest;
  /** A replay counts its requests in each scope apart. */
  repliesByScope: Map<string | undefined, JsonObject[]>;
  /** Earlier recordings that hold a secret, and give way to the new one. */
  superseded: Set<Listing>;
}

const GATEWAY_FAILURES = [502, 503, 504];

const isListing = (destination: Destination): destination is Listing => 'stub' in destination;

const isUnavailable = ({ status, headers }: JsonObject): boolean =>
  GATEWAY_FAILURES.includes(Number(status)) ||
  (isJsonObject(headers) && headers['grpc-status-name'] === 'UNAVAILABLE');

/** A recorded login hands out a placeholder, which the real service refuses. */
function failedByPlaceholder({ request, reply, grpcStatus = '' }: Exchange): boolean {
  const isRefused =
    [400, 401, 403].includes(reply.status) || /^(UNAUTH|PERMISSION)/.test(grpcStatus);
  if (!isRefused) return false;
  const sent = [request.url, ...request.rawHeaders, request.body?.text ?? ''];
  return sent.some((text) => text.includes(REDACTED));
}

/** The reply as the service sent it, before any stub patched it. */
function responseOf(take: Take, redactor: Redactor): JsonObject {
  if (take.grpcResponse) return take.grpcResponse;
  const { request, time, isOpenEnded = false, exchange } = take;
  const { reply: sent, unpatched = sent, tape = [] } = exchange;
  const body = [unpatched.body, sent.body].find((each) => Buffer.isBuffer(each)) ?? NO_BODY;
  const reply = { ...unpatched, body };
  return readableResponse({ request, reply, tape, isOpenEnded, time }, redactor);
}

/** It serves one recording, and writes once. */
export class ReadableLayout implements Layout {
  readonly name = 'readable';
  private readonly scope: Scope;
  private readonly redactor: Redactor;
  private readonly files: RecordingFiles;
  private readonly oldReplies = new Map<Listing, JsonObject[]>();
  private readonly report = emptyReport();

  constructor(
    private readonly context: RecordingContext,
    private readonly format: FileFormat,
  ) {
    this.scope = context.scope;
    this.redactor = context.redactor;
    this.files = new RecordingFiles(context.scope);
  }

  write(traffic: RecordedTraffic): Promise<RecordingReport> {
    return this.scope.inTurn(() => this.writeAll(traffic));
  }

  private async writeAll(traffic: RecordedTraffic): Promise<RecordingReport> {
    const { report } = this;
    const { takes, omissions } = this.learnSecrets(traffic);
    for (const omission of omissions) this.leaveOut(omission);
    const allSeries = await this.seriesOf(takes);
    const failed = new Set(omissions.map(({ request }) => this.earlierRecordingOf(request)));
    report.stale = this.staleRecordings(allSeries, failed).map(titleOf);

    function reasonToKeep({ destination }: Series): string | undefined {
      if (traffic.isInterrupted) return 'the run was interrupted';
      const hasFailed = isListing(destination) && failed.has(destination);
      return hasFailed ? 'one of its calls failed' : undefined;
    }
    for (const series of allSeries) {
      try {
        await this.writeSeries(series, reasonToKeep(series));
      } catch (error) {
        report.problems.push(...problemsOf(error));
      }
    }

    const written = new Set([...report.added, ...report.updated]);
    const stubs = this.scope.stubs.filter(({ location }) => written.has(location?.file ?? ''));
    report.ids = stubs.map(({ id }) => id);
    report.redacted = this.redactor.summary;
    return report;
  }

  /**
   * Shows everything to the redactor before anything is redacted, since a value may turn out to be
   * a secret only in a later call.
   */
  private learnSecrets(traffic: RecordedTraffic): { takes: ReadableTake[]; omissions: Omission[] } {
    const { redactor, matchHeaders } = this.context;
    const takes: ReadableTake[] = [];
    const omissions = [...traffic.omissions];
    for (const { request } of omissions) redactor.learnFrom(request);
    for (const take of traffic.takes) {
      const { request } = take;
      try {
        redactor.learnFrom(request);
        if (failedByPlaceholder(take.exchange)) {
          const reason = 'it was refused, because it sent a redacted secret.';
          omissions.push({ request, reason, fix: 'Record again with --refresh.' });
          continue;
        }
        const response = responseOf(take, redactor);
        new PatternRedactor(redactor, request).redact(exactPattern(request, matchHeaders));
        redactedResponse(response, redactor);
        takes.push({ ...take, response });
      } catch (error) {
        omissions.push(omissionFor(request, problemsOf(error)));
      }
    }
    redactor.redactKnownEverywhere();
    return { takes, omissions };
  }

  private async seriesOf(takes: readonly ReadableTake[]): Promise<Series[]> {
    const { redactor } = this;
    const texts = takes.flatMap(({ request, response }) => [
      request.url,
      request.body?.text ?? '',
      printJson(response),
    ]);
    const carryOver = new CarryOver(redactor.names, this.scope.folder.loader.texts, texts);
    const all = new Map<Listing | string, Series>();
    for (const take of takes) {
      const request = carryOver.request(take.request);
      const earlier = this.earlierRecordingOf(request);
      let destination: Destination;
      try {
        destination = await this.destinationOf(request, take.time, earlier);
      } catch (error) {
        this.leaveOut(omissionFor(request, problemsOf(error)));
        continue;
      }
      const key = isListing(destination) ? destination : destination.name;
      const series: Series = all.get(key) ?? {
        destination,
        request,
        repliesByScope: new Map(),
        superseded: new Set(),
      };
      all.set(key, series);
      if (earlier && earlier !== destination) series.superseded.add(earlier);

      const replies = series.repliesByScope.get(take.exchange.scope) ?? [];
      series.repliesByScope.set(take.exchange.scope, replies);
      const oldReplies = earlier ? this.repliesOf(earlier) : [];
      const oldReply = oldReplies[replies.length] ?? oldReplies.at(-1);
      const reply = redactedResponse(take.response, redactor);
      replies.push(carryOver.response(oldReply, reply) as JsonObject);
    }
    return [...all.values()];
  }

  /** An earlier recording is replaced if a newer rule finds a secret in its pattern or its name. */
  private async destinationOf(
    request: MockRequest,
    time: number,
    earlier: Listing | undefined,
  ): Promise<Destination> {
    const pattern = earlier?.stub.document.request;
    if (earlier && !this.redactor.holdsKnown(printJson(pattern))) return earlier;
    const fresh = await newRecording(request, time, this.context);
    return earlier && sameJson(fresh.head.request, pattern) ? earlier : fresh;
  }

  /** The recordings that were set aside for a refresh, but that no request asked for. */
  private staleRecordings(allSeries: readonly Series[], failed: Set<Listing | undefined>): Stub[] {
    const askedFor = new Set(
      allSeries.flatMap(({ destination, superseded }) => [destination, ...superseded]),
    );
    return this.scope.catalog.authored.listings
      .filter((listing) => !askedFor.has(listing) && !failed.has(listing))
      .map(({ stub }) => stub)
      .filter((stub) => this.isSetAside(stub));
  }

  /** With a `reasonToKeep`, an earlier recording stays as it is. */
  private async writeSeries(series: Series, reasonToKeep: string | undefined): Promise<void> {
    const { report, files } = this;
    const { destination, request, repliesByScope, superseded } = series;
    const longest = [...repliesByScope.values()].reduce((a, b) => (b.length > a.length ? b : a));
    const responses = this.sequenceOf(longest);
    const [earlier] = isListing(destination) ? [destination] : superseded;
    const oldReplies = earlier ? this.repliesOf(earlier) : [];
    if (isListing(destination) && sameJson(responses, this.sequenceOf(oldReplies))) {
      report.unchanged++;
      return;
    }
    const wentDown = responses.every(isUnavailable) && !oldReplies.every(isUnavailable);
    const because = reasonToKeep ?? (wentDown ? 'the service is unavailable' : undefined);
    if (earlier && because) {
      this.leaveOut({ request, reason: `its recording stays as it was, because ${because}.` });
      return;
    }
    if (isListing(destination)) {
      report.updated.push(await files.replaceResponses(destination, responses));
      return;
    }
    const existing = files.existingFileOf(destination);
    if (existing) {
      const reason = `${existing} exists, but does not answer it.`;
      this.leaveOut({ request, reason, fix: 'Delete it to record it again.' });
      return;
    }
    const file = await files.create(destination, request.path, responses, this.format);
    report[earlier ? 'updated' : 'added'].push(file);
    for (const listing of superseded) await files.remove(listing);
  }

  /** Equal replies in a row become one with `repeat`. The last needs none, since it stays. */
  private sequenceOf(replies: readonly JsonObject[]): JsonObject[] {
    const { names } = this.redactor;
    const runs: { reply: JsonObject; length: number }[] = [];
    for (const reply of replies) {
      const last = runs.at(-1);
      if (last && sameJson(last.reply, withoutVariation(last.reply, reply, names))) last.length++;
      else runs.push({ reply, length: 1 });
    }
    return runs.map(({ reply, length }, index) => {
      const isLast = index === runs.length - 1;
      return withMembers(reply, { repeat: length > 1 && !isLast ? length : undefined });
    });
  }

  /** The replies of an earlier recording in turn, with their repeats written out. */
  private repliesOf(listing: Listing): JsonObject[] {
    const known = this.oldReplies.get(listing);
    if (known) return known;
    const { files } = this.scope.folder.loader.sourceOf(listing.file.path);
    const replies = responsesOf(listing).flatMap((response) => {
      const reply = withBodyInside(withMembers(response, { repeat: undefined }), files);
      return Array<JsonObject>(Number(response.repeat ?? 1)).fill(reply);
    });
    this.oldReplies.set(listing, replies);
    return replies;
  }

  private isSetAside(stub: Stub): boolean {
    return isSetAside(stub.document, this.scope.options.services.refreshed);
  }

  /** The recording that would have answered the request, had a refresh not set it aside. */
  private earlierRecordingOf(request: MockRequest): Listing | undefined {
    const { index } = this.scope.catalog.authored;
    const fits = (stub: Stub): boolean =>
      this.isSetAside(stub) &&
      namesHost(stub.document) === request.isForwarded &&
      stub.matchers.every((matcher) => matcher.matches(request));
    return index.find(request, 'matching', ({ stub }) => fits(stub)) as Listing | undefined;
  }

  private leaveOut({ request, reason, fix }: Omission): void {
    const url = (request.isForwarded ? request.baseUrl : '') + this.redactor.url(request.url);
    const explanation = fix ? `${reason} ${fix}` : reason;
    this.report.notRecorded.push(`${request.method} ${shorten(url, 200)}: ${explanation}`);
  }
}
