import { printJson } from '../base/json-print.js';
import { isJsonNumber, isJsonObject, jsonObject, type JsonValue } from '../base/json.js';

export type Plain = JsonValue | undefined | Value[] | Map<string, Value>;

export type Value = Plain | Decorated;

/** A value that prints in its own way, or has members beyond those of its plain form. */
export class Decorated {
  /** `form` may be a function, which is called on first need, since most tags want one member. */
  constructor(
    private form: Plain | (() => Plain),
    readonly text?: () => string,
    readonly member?: (name: string) => Value,
  ) {}

  get plain(): Plain {
    if (typeof this.form === 'function') this.form = this.form();
    return this.form;
  }
}

export function plainOf(value: Value): Plain {
  return value instanceof Decorated ? value.plain : value;
}

export function isMissing(value: Value): value is null | undefined {
  return value === undefined || value === null;
}

/** The values of a header or a parameter: a list that prints its first item. */
export class Repeated extends Decorated {
  constructor(values: readonly Value[]) {
    const member = (name: string): Value => {
      if (name === 'first' || name === 'last') return values.at(name === 'first' ? 0 : -1);
      // WireMock counts back from the last item, so -1 is the one before it.
      return /^-\d+$/.test(name) ? values[values.length - 1 + Number(name)] : undefined;
    };
    super(
      () => [...values],
      () => textOf(values[0]),
      member,
    );
  }
}

/** A list that a helper made. It prints as Java's lists do. */
export function helperList(items: Value[]): Value {
  return new Decorated(items, () => `[${items.map(textOf).join(', ')}]`);
}

export function itemsOf(value: Value): Value[] | undefined {
  const plain = plainOf(value);
  return Array.isArray(plain) ? plain : undefined;
}

export function entriesOf(value: Value): [string, Value][] | undefined {
  const plain = plainOf(value);
  if (plain instanceof Map) return [...plain];
  return isJsonObject(plain) ? Object.entries(plain) : undefined;
}

export function memberOf(value: Value, name: string): Value {
  const extra = value instanceof Decorated ? value.member?.(name) : undefined;
  if (extra !== undefined) return extra;
  const plain = plainOf(value);
  if (plain instanceof Map) return plain.get(name) ?? (name === 'size' ? plain.size : undefined);
  if (isJsonObject(plain)) return plain[name];
  if (typeof plain === 'string') return name === 'length' ? plain.length : undefined;
  if (!Array.isArray(plain)) return undefined;
  if (name === 'size' || name === 'length') return plain.length;
  return /^\d+$/.test(name) ? plain[Number(name)] : undefined;
}

export function isTruthy(value: Value): boolean {
  const plain = plainOf(value);
  if (Array.isArray(plain)) return plain.length > 0;
  return isJsonNumber(plain) ? Number(String(plain)) !== 0 : Boolean(plain);
}

export function textOf(value: Value): string {
  if (typeof value === 'string') return value;
  if (value instanceof Decorated && value.text) return value.text();
  const plain = plainOf(value);
  if (isMissing(plain)) return '';
  if (typeof plain !== 'object' || isJsonNumber(plain)) return String(plain);
  const members = entriesOf(plain)?.map(
    ([key, member]) => `${key}=${isMissing(member) ? 'null' : textOf(member)}`,
  );
  return members ? `{${members.join(', ')}}` : printJson(jsonOf(plain));
}

export function jsonOf(value: Value): JsonValue {
  const plain = plainOf(value);
  if (value instanceof Repeated && itemsOf(value)?.length === 1) return textOf(value);
  if (plain instanceof Map) {
    return jsonObject(Array.from(plain, ([key, member]) => [key, jsonOf(member)]));
  }
  return Array.isArray(plain) ? plain.map(jsonOf) : (plain ?? null);
}
