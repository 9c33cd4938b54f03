// Keeps a recording's own ids, dates and timing where a new reply differs from it in nothing else.
import { textOrJson } from '../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  mapScalars,
  type JsonValue,
} from '../base/json.js';
import type { FieldNames } from '../instance/field-names.js';
import type { MockRequest } from '../model/request.js';
import { REDACTED } from './secret-shapes.js';
import { DATE_TIME, parseTimestamp } from './timestamps.js';

const UUID = /[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}/;
const RANDOM_ID = new RegExp(
  `(?<![A-Za-z\\d])(?:${UUID.source}|[A-Za-z\\d]{12,})(?![A-Za-z\\d])`,
  'g',
);
const CHANGING = new RegExp(`(${DATE_TIME.source}|${RANDOM_ID.source})`);

/** A digest looks like a random id, but a new one means that the content has changed. */
const DIGEST = /sha|hash|digest|checksum|md5/i;

const DAY = 86_400_000;

const isRandom = (word: string): boolean =>
  UUID.test(word) || (/\d/.test(word) && /[a-z]/i.test(word));

const idsIn = (texts: Iterable<string>): Set<string> =>
  new Set([...texts].flatMap((text) => text.match(RANDOM_ID) ?? []));

function hasSimilarPace(old: JsonValue | undefined, fresh: JsonValue | undefined): boolean {
  const a = Number(old ?? 0);
  const b = Number(fresh ?? 0);
  return Math.abs(a - b) <= Math.max(500, a, b) / 2 + 250;
}

type Choose = (old: JsonValue, fresh: JsonValue, name: string) => JsonValue;

/** Copies `fresh`. Where `old` has another scalar at the same place, `choose` picks the value. */
function blend(old: JsonValue | undefined, fresh: JsonValue, choose: Choose, name = ''): JsonValue {
  if (Array.isArray(fresh)) {
    return fresh.map((item, index) =>
      blend(Array.isArray(old) ? old[index] : undefined, item, choose, name),
    );
  }
  if (!isJsonObject(fresh)) {
    return old === undefined || old === fresh ? fresh : choose(old, fresh, name);
  }
  if (!isJsonObject(old)) return fresh;
  const members = new Map<string, JsonValue | undefined>(
    Object.entries(fresh).map(([key, member]) => [key, blend(old[key], member, choose, key)]),
  );
  if (
    (name === 'sse' || name === 'chunks') &&
    hasSimilarPace(old.delayMilliseconds, fresh.delayMilliseconds)
  ) {
    members.set('delayMilliseconds', old.delayMilliseconds);
  }
  return jsonObject(members);
}

const isSameKind = (a: JsonValue, b: JsonValue): boolean =>
  typeof a === 'string' ? typeof b === 'string' : isJsonNumber(a) && isJsonNumber(b);

/**
 * Copies `fresh`, with the earlier values in the fields that are known to vary. If the copy equals
 * `earlier`, the reply has not changed.
 */
export function withoutVariation(
  earlier: JsonValue,
  fresh: JsonValue,
  names: FieldNames,
): JsonValue {
  return blend(earlier, fresh, (old, value, name) =>
    names.variesInReply(name) && isSameKind(old, value) ? old : value,
  );
}

/**
 * Carries recorded ids and dates over to new requests and replies. Call it in the order of the
 * exchanges, since an id that a reply hands out comes back in later requests.
 */
export class CarryOver {
  /** From an id of this run to the one that stands for it in the recordings. */
  private readonly renamed = new Map<string, string>();
  /** The recorded ids that an id of this run stands for already. */
  private readonly taken = new Set<string>();
  /** The ids that requests of this run have held. */
  private readonly sent = new Set<string>();
  private readonly oldIds: Set<string>;
  private readonly freshIds: Set<string>;

  constructor(
    private readonly names: FieldNames,
    oldTexts: Iterable<string>,
    freshTexts: Iterable<string>,
  ) {
    this.oldIds = idsIn(oldTexts);
    this.freshIds = idsIn(freshTexts);
  }

  /** The request as the program would send it, had it got the recorded replies. */
  request(request: MockRequest): MockRequest {
    const body = request.body?.bytes.toString('latin1');
    for (const id of idsIn([request.url, body ?? ''])) this.sent.add(id);
    return request.changed({
      url: this.rename(request.url),
      body: body === undefined ? undefined : Buffer.from(this.rename(body), 'latin1'),
    });
  }

  response(old: JsonValue | undefined, fresh: JsonValue): JsonValue {
    const blended = blend(old, fresh, (earlier, value, name) => {
      if (!isSameKind(earlier, value) || name === 'base64Body' || value === REDACTED) return value;
      const carried = this.carry(textOrJson(earlier), textOrJson(value), name);
      if (this.names.variesInReply(name) || carried === textOrJson(earlier)) return earlier;
      return typeof value === 'string' ? carried : value;
    });
    return mapScalars(blended, (value, name) =>
      typeof value === 'string' && name !== 'base64Body' ? this.rename(value) : value,
    );
  }

  private rename(text: string): string {
    return this.renamed.size ? text.replace(RANDOM_ID, (id) => this.renamed.get(id) ?? id) : text;
  }

  /** The fresh text, with the old text's ids and dates where only those have changed. */
  private carry(old: string, fresh: string, name: string): string {
    if (this.isLater(old, fresh)) return old;
    const before = old.split(CHANGING);
    const after = fresh.split(CHANGING);
    if (before.length !== after.length) return fresh;
    const keeps = (earlier: string, word: string): boolean =>
      this.isLater(earlier, word) || (!DIGEST.test(name) && this.isSameId(earlier, word));
    // The split leaves the ids and dates at the odd places.
    const parts = after.map((part, index) => {
      const earlier = before[index] ?? '';
      return index % 2 === 1 && keeps(earlier, part) ? earlier : part;
    });
    return parts.join('');
  }

  /**
   * Whether a date has only moved on with the clock, as one of the present or the future does with
   * each run. A past date that differs is a real change.
   */
  private isLater(old: string, fresh: string): boolean {
    const before = parseTimestamp(old);
    const ahead = parseTimestamp(fresh) - Date.now();
    return before <= parseTimestamp(fresh) && ahead > -DAY && ahead < 400 * DAY;
  }

  /**
   * Whether a fresh id takes the place of a recorded one, which is then remembered. An id that both
   * runs know takes no other's place, as when a list has only changed its order.
   */
  private isSameId(old: string, fresh: string): boolean {
    if (this.renamed.has(fresh)) return this.renamed.get(fresh) === old;
    const areIds = [old, fresh].every((id) => isRandom(id) && !DATE_TIME.test(id));
    if (!areIds || this.oldIds.has(fresh) || this.freshIds.has(old) || this.taken.has(old)) {
      return false;
    }
    // The program generated this id itself, and will generate another in a replay.
    if (this.sent.has(fresh)) return true;
    this.renamed.set(fresh, old);
    this.taken.add(old);
    return true;
  }
}
