// Counts the outcomes of a command's requests. It does not use the journal, which a test may clear.
import { structuredJsonIn } from '../../base/json-parse.js';
import { printJson } from '../../base/json-print.js';
import { formatProblem } from '../../base/problem.js';
import { shorten } from '../../base/text.js';
import { describeDifferences } from '../../engine/pages.js';
import { stubsOf, type Exchange } from '../../model/events.js';
import { titleOf, type Mismatch, type Stub } from '../../model/stub.js';
import type { Redactor } from '../../recording/redactor.js';

const KEPT_MISSES = 10_000;

/**
 * Identifies a stub. The id alone would not, since files of one name in two mounts give equal ids.
 */
const keyOf = ({ id, location }: Stub): string => `${id} ${location?.file}`;

export class Tally {
  requests = 0;
  /** The number of misses, plus the requests whose stub could not answer. */
  unanswered = 0;
  private readonly misses: Pick<Exchange, 'request' | 'nearMisses' | 'problems'>[] = [];
  private readonly used = new Set<string>();

  /** Secrets are redacted, since a summary ends up in the log of a CI job. */
  constructor(private readonly redactor: Redactor) {}

  add(exchange: Exchange): void {
    const { request, isControl, nearMisses, problems } = exchange;
    if (isControl) return;
    this.requests++;
    for (const stub of stubsOf(exchange)) this.used.add(keyOf(stub));
    if (!nearMisses && !problems) return;
    this.unanswered++;
    if (this.unanswered <= KEPT_MISSES) {
      this.misses.push({
        request: request.changed({ body: undefined }),
        nearMisses: nearMisses?.slice(0, 1),
        problems,
      });
    }
  }

  get explanations(): string[] {
    const { redactor, misses } = this;
    for (const { request } of misses) redactor.learnFrom(request);
    redactor.redactKnownEverywhere();
    return misses.map(({ request, nearMisses = [], problems = [] }) => {
      const url =
        (request.isForwarded ? request.baseUrl : request.prefix) + redactor.url(request.url);
      const reasons = [
        ...problems.map((problem) => redactor.text(formatProblem(problem))),
        ...nearMisses.map(({ stub, mismatches }) =>
          describeDifferences(
            `closest: ${titleOf(stub)}`,
            mismatches.map((each) => this.withoutSecret(each)),
          ),
        ),
      ];
      return [`${request.method} ${shorten(url, 200)}`, ...reasons]
        .join('\n')
        .replaceAll('\n', '\n  ');
    });
  }

  unusedAmong(stubs: readonly Stub[]): Stub[] {
    return stubs.filter((stub) => !stub.isDisabled && !stub.isPart && !this.used.has(keyOf(stub)));
  }

  /**
   * Redacts the request's value in a mismatch. The field's name is at the end of `field`, as in
   * "header X-Api-Key" and "body $.password".
   */
  private withoutSecret(mismatch: Mismatch): Mismatch {
    const { redactor } = this;
    const { field, actual } = mismatch;
    if (actual === undefined) return mismatch;
    const name = field.startsWith('cookie ') ? 'cookie' : (/[^\s.]*$/.exec(field)?.[0] ?? '');
    const json = structuredJsonIn(actual);
    const shown =
      json === undefined
        ? redactor.field(name, actual)
        : printJson(redactor.json(json, 0, { name }));
    return { ...mismatch, actual: field === 'url' ? redactor.url(actual) : shown };
  }
}
