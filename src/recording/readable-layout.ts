// `mockctl record`: collects what is passed on, and at the end brings the folder's recordings up to
// date.
import { printJson } from '../base/json-print.js';
import { isJsonObject, sameJson, withMembers, type JsonObject } from '../base/json.js';
import { problemsOf, type Problem } from '../base/problem.js';
import { shorten } from '../base/text.js';
import type { Listing } from '../catalog/stub-layer.js';
import { isSetAside, namesHost } from '../dialects/wiremock/set-aside.js';
import type { JournalWatcher } from '../engine/journal.js';
import type { Scope } from '../instance/scope.js';
import type { Exchange } from '../model/events.js';
import type { MockRequest } from '../model/request.js';
import type { Stub } from '../model/stub.js';
import { withBodyInside } from './body-extractor.js';
import { CarryOver, withoutVariation } from './carry-over.js';
import {
  exactPattern,
  newRecording,
  type NewRecording,
  type RecordingContext,
} from './new-recording.js';
import { PatternRedactor } from './pattern-redactor.js';
import { redactedResponse } from './readable-response.js';
import { RecordingFiles, responsesOf, type FileFormat } from './recording-files.js';
import { reasonIn, takesOf, type Take } from './takes.js';

export interface RecordingReport {
  added: string[];
  updated: string[];
  unchanged: number;
  /** Each says which request or file, and why. */
  leftOut: string[];
  /** Recordings that were to be made again, but that no request asked for. */
  stale: Stub[];
  failures: Problem[];
}

/** The replies to one request. */
interface Series {
  /** The recording that is made again, or else the one that will be. */
  home: Listing | NewRecording;
  request: MockRequest;
  /** A replay counts in each scope apart. */
  byScope: Map<string | undefined, JsonObject[]>;
  /** Earlier recordings that hold a secret, and give way to the new one. */
  superseded: Set<Listing>;
}

const GATEWAY_FAILURES = [502, 503, 504];

/** How long the calls that the end cut off get to say so. */
const SETTLING_MILLISECONDS = 2000;

const isListing = (home: Series['home']): home is Listing => 'stub' in home;

const isDown = ({ status, headers }: JsonObject): boolean =>
  GATEWAY_FAILURES.includes(Number(status)) ||
  (isJsonObject(headers) && headers['grpc-status-name'] === 'UNAVAILABLE');

export class FolderRecording implements JournalWatcher {
  /** In the order in which they began. Each is replaced by its copy once it has settled. */
  private readonly exchanges = new Map<MockRequest, Exchange>();
  private underWay = 0;
  private onIdle: (() => void) | undefined;
  private readonly scope: Scope;
  private readonly stopWatching: () => void;
  private readonly files: RecordingFiles;
  private readonly oldReplies = new Map<Listing, JsonObject[]>();
  private readonly report: RecordingReport = {
    added: [],
    updated: [],
    unchanged: 0,
    leftOut: [],
    stale: [],
    failures: [],
  };

  constructor(
    private readonly given: RecordingContext,
    private readonly format: FileFormat,
  ) {
    this.scope = given.scope;
    this.files = new RecordingFiles(given.scope);
    this.stopWatching = this.scope.folder.journals.watch(this);
  }

  /** How many requests have been passed on. */
  get size(): number {
    return this.exchanges.size;
  }

  added(exchange: Exchange): void {
    const { stub, answer, request } = exchange;
    if (!stub || !answer || !this.scope.engine.lastResorts.includes(stub)) return;
    this.exchanges.set(request, exchange);
    this.underWay++;
  }

  settled(exchange: Exchange): void {
    if (!this.exchanges.has(exchange.request)) return;
    this.exchanges.set(exchange.request, exchange);
    if (--this.underWay === 0) this.onIdle?.();
  }

  /**
   * Once no more requests are passed on. A run that was interrupted may lack the end of a sequence,
   * so it replaces nothing.
   */
  async finish(isInterrupted: boolean): Promise<RecordingReport> {
    if (this.underWay > 0) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, SETTLING_MILLISECONDS);
        this.onIdle = () => resolve(clearTimeout(timer));
      });
    }
    this.stopWatching();
    return this.scope.inTurn(() => this.writeAll(isInterrupted));
  }

  private async writeAll(isInterrupted: boolean): Promise<RecordingReport> {
    const { takes, failed } = this.readExchanges();
    const all = await this.seriesOf(takes);
    const spared = new Set(failed.map((request) => this.recordingOf(request)));
    const homes = new Set([
      ...all.flatMap(({ home, superseded }) => [home, ...superseded]),
      ...spared,
    ]);
    this.report.stale = this.scope.catalog.authored.listings.flatMap((listing) =>
      this.isSetAside(listing.stub) && !homes.has(listing) ? listing.stub : [],
    );
    for (const series of all) {
      const reason = isInterrupted
        ? 'the run was interrupted'
        : isListing(series.home) && spared.has(series.home) && 'one of its calls failed';
      await this.write(series, reason || undefined).catch((error: unknown) =>
        this.report.failures.push(...problemsOf(error)),
      );
    }
    return this.report;
  }

  /**
   * All secrets are known before anything is redacted, since one may show what it is only in a
   * later call.
   */
  private readExchanges(): { takes: Take[]; failed: MockRequest[] } {
    const takes: Take[] = [];
    const flawed: [MockRequest, string][] = [];
    for (const exchange of this.exchanges.values()) {
      const outcome = this.read(exchange);
      if (typeof outcome === 'string') flawed.push([exchange.request, outcome]);
      else takes.push(...outcome);
    }
    this.given.redactor.redactKnownEverywhere();
    for (const [request, reason] of flawed) this.leaveOut(request, reason);
    return { takes, failed: flawed.map(([request]) => request) };
  }

  /** Text says why it gives no takes. One exchange that cannot be read must not cost the others. */
  private read(exchange: Exchange): Take[] | string {
    const { redactor, matchHeaders } = this.given;
    try {
      redactor.learnFrom(exchange.request);
      const takes = takesOf(exchange, this.scope.grpcMethods.get(exchange.request.path), redactor);
      for (const { request, response } of typeof takes === 'string' ? [] : takes) {
        new PatternRedactor(redactor, request).redact(exactPattern(request, matchHeaders));
        redactedResponse(response, redactor);
      }
      return takes;
    } catch (error) {
      return reasonIn(problemsOf(error));
    }
  }

  private async seriesOf(takes: readonly Take[]): Promise<Series[]> {
    const { redactor } = this.given;
    const texts = takes.flatMap(({ request, response }) => [
      request.url,
      request.body?.text ?? '',
      printJson(response),
    ]);
    const carry = new CarryOver(redactor.names, this.scope.folder.loader.texts, texts);
    const all = new Map<Listing | string, Series>();
    for (const { scope, time, ...take } of takes) {
      const request = carry.request(take.request);
      const earlier = this.recordingOf(request);
      const home = await this.homeOf(request, time, earlier).catch(problemsOf);
      if (!('stub' in home || 'head' in home)) {
        this.leaveOut(request, reasonIn(home));
        continue;
      }
      const key = isListing(home) ? home : home.name;
      const series: Series = all.get(key) ?? {
        home,
        request,
        byScope: new Map(),
        superseded: new Set(),
      };
      const replies = series.byScope.get(scope) ?? [];
      const old = earlier ? this.repliesOf(earlier) : [];
      const reply = redactedResponse(take.response, redactor);
      replies.push(carry.response(old[replies.length] ?? old.at(-1), reply) as JsonObject);
      all.set(key, series);
      series.byScope.set(scope, replies);
      if (earlier && earlier !== home) series.superseded.add(earlier);
    }
    return [...all.values()];
  }

  /** A rule that was added since the earlier recording must also reach its pattern and its name. */
  private async homeOf(
    request: MockRequest,
    time: number,
    earlier: Listing | undefined,
  ): Promise<Series['home']> {
    const pattern = earlier?.stub.document.request;
    if (earlier && !this.given.redactor.holdsKnown(printJson(pattern))) return earlier;
    const made = await newRecording(request, time, this.given);
    return earlier && sameJson(made.head.request, pattern) ? earlier : made;
  }

  private async write(series: Series, reasonToSpare: string | undefined): Promise<void> {
    const { report, files } = this;
    const { home, request, byScope, superseded } = series;
    const responses = this.sequenceOf(
      [...byScope.values()].reduce((a, b) => (b.length > a.length ? b : a)),
    );
    const [earlier] = isListing(home) ? [home] : superseded;
    const old = earlier ? this.repliesOf(earlier) : [];
    if (isListing(home) && sameJson(responses, this.sequenceOf(old))) {
      report.unchanged++;
      return;
    }
    const reason =
      reasonToSpare ??
      (responses.every(isDown) && !old.every(isDown) && 'the service is unavailable');
    if (earlier && reason) {
      return this.leaveOut(request, `its recording stays as it was, because ${reason}.`);
    }
    if (isListing(home)) {
      report.updated.push(await files.replaceResponses(home, responses));
      return;
    }
    const holder = files.existingFileOf(home);
    if (holder) {
      return this.leaveOut(
        request,
        `${holder} exists, but does not answer it. Delete it to record it again.`,
      );
    }
    report[earlier ? 'updated' : 'added'].push(
      await files.create(home, request.path, responses, this.format),
    );
    for (const listing of superseded) await files.remove(listing);
  }

  /** Equal replies in a row become one with `repeat`. The last needs none, since it stays. */
  private sequenceOf(replies: readonly JsonObject[]): JsonObject[] {
    const runs: { reply: JsonObject; length: number }[] = [];
    for (const reply of replies) {
      const last = runs.at(-1);
      if (
        last &&
        sameJson(last.reply, withoutVariation(last.reply, reply, this.given.redactor.names))
      ) {
        last.length++;
      } else runs.push({ reply, length: 1 });
    }
    return runs.map(({ reply, length }, index) =>
      withMembers(reply, { repeat: length > 1 && index < runs.length - 1 ? length : undefined }),
    );
  }

  /** One for each request in turn. */
  private repliesOf(listing: Listing): JsonObject[] {
    const { files } = this.scope.folder.loader.sourceOf(listing.file.path);
    const replies =
      this.oldReplies.get(listing) ??
      responsesOf(listing).flatMap((response) =>
        Array<JsonObject>(Number(response.repeat ?? 1)).fill(
          withBodyInside(withMembers(response, { repeat: undefined }), files),
        ),
      );
    this.oldReplies.set(listing, replies);
    return replies;
  }

  private isSetAside(stub: Stub): boolean {
    return isSetAside(stub.document, this.scope.options.services.refreshed);
  }

  private recordingOf(request: MockRequest): Listing | undefined {
    const { catalog } = this.scope;
    const fits = (stub: Stub): boolean =>
      this.isSetAside(stub) &&
      namesHost(stub.document) === request.isForwarded &&
      stub.matchers.every((each) => each.matches(request));
    return catalog.authored.index.find(request, 'matching', ({ stub }) => fits(stub)) as
      Listing | undefined;
  }

  private leaveOut(request: MockRequest, reason: string): void {
    const { redactor } = this.given;
    const url = (request.isForwarded ? request.baseUrl : '') + redactor.url(request.url);
    this.report.leftOut.push(`${request.method} ${shorten(url, 200)}: ${reason}`);
  }
}
