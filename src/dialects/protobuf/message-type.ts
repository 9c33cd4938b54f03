import protobuf, { type Type } from 'protobufjs';
import protoJson from 'protobufjs/ext/protojson.js';
import { isJsonObject, JsonNumber, type JsonValue } from '../../base/json.js';
import { Misuse } from '../../base/misuse.js';
import { messageOf } from '../../base/problem.js';
import { shorten, suggestName } from '../../base/text.js';
import type { MessageType } from '../../model/grpc.js';

/**
 * Converts JSON to plain values. A whole number that a double cannot hold becomes text, which
 * proto3 JSON takes too.
 */
function plain(value: JsonValue): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (isJsonObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, plain(each)]));
  }
  if (!(value instanceof JsonNumber) && typeof value !== 'number') return value;
  const spelling = String(value);
  return /^-?\d{16,20}$/.test(spelling) && !Number.isSafeInteger(+spelling) ? spelling : +spelling;
}

function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return value;
}

/**
 * Gives each float its shortest spelling. Otherwise 0.1 would be printed as 0.10000000149011612,
 * which nobody writes in a stub.
 */
function shortenFloats(type: Type, message: Record<string, unknown>): void {
  for (const { name, type: kind, resolvedType, repeated, map } of type.fieldsArray) {
    const isMessage = resolvedType instanceof protobuf.Type;
    if (!Object.hasOwn(message, name) || (kind !== 'float' && !isMessage)) continue;
    const holder = (repeated || map ? message[name] : message) as Record<string, unknown>;
    for (const key of holder === message ? [name] : Object.keys(holder)) {
      if (!isMessage) holder[key] = shortestFloat(holder[key] as number);
      else if (holder[key]) shortenFloats(resolvedType, holder[key] as Record<string, unknown>);
    }
  }
}

/** Rewords protobufjs's error `.package.Type.field: what: value`, and suggests a fix. */
function conversionError(error: unknown, { root }: Type): Misuse {
  const text = messageOf(error).replace(/^\./, '');
  const [, place = '', what, value = ''] =
    /^([\w.]+): (unknown field|unknown enum value): "(.*)"$/s.exec(text) ?? [];
  if (!what) return new Misuse(shorten(text, 300), 'Write the value as proto3 JSON has it.');
  const found = root.lookup(`.${place}`);
  const target = found instanceof protobuf.Field ? found.resolvedType : found;
  let known: string[] = [];
  if (target instanceof protobuf.Type) known = Object.keys(target.fields);
  else if (target instanceof protobuf.Enum) known = Object.keys(target.values);
  const fix = suggestName(
    value,
    known,
    known.length ? `Use one of ${shorten(known.join(', '), 300)}.` : 'Remove it.',
  );
  return new Misuse(
    `${place} has no ${what.replace('unknown ', '')} "${shorten(value, 100)}"`,
    fix,
  );
}

export function messageType(type: Type): MessageType {
  return {
    name: type.fullName.slice(1),
    toJson(bytes) {
      try {
        const message = type.decode(bytes);
        shortenFloats(type, message);
        return protoJson.toJsonString(type, message);
      } catch (error) {
        throw new Misuse(
          shorten(messageOf(error), 300),
          'Give the client and grpc/ the same definitions.',
        );
      }
    },
    fromJson(value) {
      try {
        const message = protoJson.fromJson(type, plain(value));
        const missing = type.fieldsArray.find(
          ({ required, name }) => required && !Object.hasOwn(message, name),
        );
        if (missing) throw new Error(`${missing.fullName} is required`);
        return Buffer.from(type.encode(message).finish());
      } catch (error) {
        throw conversionError(error, type);
      }
    },
  };
}
