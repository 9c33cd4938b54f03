// From the pieces of a stream, as they arrived, to the messages of a stub.
import { StringDecoder } from 'node:string_decoder';
import { structuredJsonIn } from '../base/json-parse.js';
import { objectOf, type JsonObject, type JsonValue } from '../base/json.js';
import type { Piece } from '../model/events.js';

type Arrival = Pick<Piece, 'bytes' | 'time'>;

export interface Timed {
  time: number;
  members: Record<string, JsonValue | undefined>;
}

/** Finer times are the noise of the network. */
const TICK_MILLISECONDS = 50;

export function messageBody(text: string): Record<string, JsonValue> {
  const jsonBody = structuredJsonIn(text);
  return jsonBody === undefined ? { body: text } : { jsonBody };
}

/** Each time is rounded, and not each gap, so that many short gaps still add up. */
export function withDelays(messages: readonly Timed[], start = 0): JsonObject[] {
  const rounded = (time = start): number =>
    Math.round((time - start) / TICK_MILLISECONDS) * TICK_MILLISECONDS;
  return messages.map(({ time, members }, index) =>
    objectOf({
      ...members,
      delayMilliseconds: rounded(time) - rounded(messages[index - 1]?.time) || undefined,
    }),
  );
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

/** As an EventSource reads them, so comments and an unfinished last event are left out. */
export function eventsIn(pieces: readonly Arrival[]): JsonObject[] {
  const events: Timed[] = [];
  let fields = new Map<string, string[]>();
  for (const { line, time } of timedLines(pieces)) {
    const [, name = '', value = ''] = /^(data|event|id|retry)(?:: ?(.*))?$/s.exec(line) ?? [];
    if (name) (fields.get(name) ?? fields.set(name, []).get(name))?.push(value);
    if (line || !fields.size) continue;
    const [id, event, retry] = ['id', 'event', 'retry'].map((key) => fields.get(key)?.at(-1));
    const data = fields.get('data')?.join('\n');
    const head = { id, event, retry: /^\d+$/.test(retry ?? '') ? Number(retry) : undefined };
    events.push({ time, members: { ...head, ...(data !== undefined && messageBody(data)) } });
    fields = new Map();
  }
  return withDelays(events);
}

/** `undefined` unless each line is JSON, and there are some. */
export function linesIn(pieces: readonly Arrival[]): JsonObject[] | undefined {
  const lines = Array.from(timedLines(pieces), ({ line, time }) => ({
    time,
    members: messageBody(line),
  }));
  return lines.length && lines.every(({ members }) => 'jsonBody' in members)
    ? withDelays(lines)
    : undefined;
}
