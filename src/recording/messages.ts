// Turns the pieces of a stream, as they arrived, into the messages of a stub.
import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { structuredJsonIn } from '../base/json-parse.js';
import { objectOf, type JsonObject, type JsonValue } from '../base/json.js';
import type { Piece } from '../model/events.js';

type Arrival = Pick<Piece, 'bytes' | 'time'>;

export interface Timed {
  time: number;
  members: Record<string, JsonValue | undefined>;
}

/** Times are rounded to this, since finer ones are the noise of the network. */
const TICK_MILLISECONDS = 50;

export function messageBody(text: string): Record<string, JsonValue> {
  const jsonBody = structuredJsonIn(text);
  return jsonBody === undefined ? { body: text } : { jsonBody };
}

const toTick = (milliseconds: number): number =>
  Math.round(milliseconds / TICK_MILLISECONDS) * TICK_MILLISECONDS;

/** Rounds each time since `start`, and not each gap, so that many short gaps still add up. */
export function withDelays(messages: readonly Timed[], start = 0): JsonObject[] {
  return messages.map(({ time, members }, index) => {
    const previousTime = messages[index - 1]?.time ?? start;
    const delay = toTick(time - start) - toTick(previousTime - start);
    return objectOf({ ...members, delayMilliseconds: delay || undefined });
  });
}

/**
 * The very bytes of a stream, as one chunk for the whole lines of each tick. A stream that is
 * open-ended loses its unfinished last line. `undefined` if the bytes are not UTF-8.
 */
export function exactChunksIn(
  pieces: readonly Arrival[],
  isOpenEnded: boolean,
): JsonObject[] | undefined {
  const start = pieces[0]?.time ?? 0;
  const textByTick = new Map<number, string>();
  let unfinished: Buffer[] = [];
  for (const [index, { bytes, time }] of pieces.entries()) {
    const isEnd = index === pieces.length - 1 && !isOpenEnded;
    const cut = isEnd ? bytes.length : bytes.lastIndexOf('\n') + 1;
    if (cut > 0) {
      const lines = Buffer.concat([...unfinished, bytes.subarray(0, cut)]);
      if (!isUtf8(lines)) return undefined;
      const tick = toTick(time - start);
      textByTick.set(tick, (textByTick.get(tick) ?? '') + lines.toString());
      unfinished = [];
    }
    unfinished.push(bytes.subarray(cut));
  }
  return withDelays(Array.from(textByTick, ([time, body]) => ({ time, members: { body } })));
}

function* timedLines(pieces: readonly Arrival[]): Iterable<{ line: string; time: number }> {
  const decoder = new StringDecoder();
  let rest = '';
  let endedInReturn = false;
  for (const { bytes, time } of pieces) {
    const text = decoder.write(bytes);
    const [first = '', ...others] = text
      .replace(endedInReturn ? /^\n/ : /^\ufeff/, '')
      .split(/\r\n|\r|\n/);
    const lines = [rest + first, ...others];
    rest = lines.pop() ?? '';
    endedInReturn = text.endsWith('\r');
    for (const line of lines) yield { line, time };
  }
  if (rest) yield { line: rest, time: pieces.at(-1)?.time ?? 0 };
}

function eventMembers(fields: ReadonlyMap<string, string[]>): Timed['members'] {
  const retry = fields.get('retry')?.at(-1) ?? '';
  const data = fields.get('data')?.join('\n');
  return {
    id: fields.get('id')?.at(-1),
    event: fields.get('event')?.at(-1),
    retry: /^\d+$/.test(retry) ? Number(retry) : undefined,
    ...(data !== undefined && messageBody(data)),
  };
}

/** Reads events as an EventSource does, so comments and an unfinished last event are left out. */
export function eventsIn(pieces: readonly Arrival[]): JsonObject[] {
  const events: Timed[] = [];
  let fields = new Map<string, string[]>();
  for (const { line, time } of timedLines(pieces)) {
    const [, name = '', value = ''] = /^(data|event|id|retry)(?:: ?(.*))?$/s.exec(line) ?? [];
    if (name) {
      const values = fields.get(name) ?? [];
      values.push(value);
      fields.set(name, values);
    }
    // An empty line ends an event.
    if (line || !fields.size) continue;
    events.push({ time, members: eventMembers(fields) });
    fields = new Map();
  }
  return withDelays(events);
}

/** A chunk for each line of JSON. `undefined` if there is no line, or one is not JSON. */
export function linesIn(pieces: readonly Arrival[]): JsonObject[] | undefined {
  const lines = Array.from(timedLines(pieces), ({ line, time }) => ({
    time,
    members: messageBody(line),
  }));
  return lines.length && lines.every(({ members }) => 'jsonBody' in members)
    ? withDelays(lines)
    : undefined;
}
