// Turns an example and its rules into a JSON Schema. The schema is of draft 4, in which 1.0 is not
// an integer.
import { printJson } from '../../base/json-print.js';
import {
  isJsonNumber,
  isJsonObject,
  jsonObject,
  listOf,
  sameJson,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../../base/json.js';
import { json } from '../translation.js';
import { boundOf, innerRules, regexOf, Rules, type Rule, type RuleSet } from './rules.js';

type Place = readonly (string | number)[];

/** Where a value stands: by the example's keys, and as a JSONPath for all that are like it. */
interface Position {
  place: Place;
  path: string;
  rules: Rules;
  /** The rules of an enclosing `eachValue`, which apply if the value has none of its own. */
  fallback?: RuleSet | undefined;
}

const TYPES: Partial<Record<string, object>> = {
  integer: { type: 'integer' },
  decimal: { type: 'number', not: { type: 'integer' } },
  number: { type: 'number' },
  null: { type: 'null' },
  boolean: { enum: [true, false, 'true', 'false'] },
};

/** The kinds of rule that apply to a list or an object. Its members need only keep their type. */
const COLLECTION_RULES = /^(type|values|eachKey|eachValue|arrayContains|notEmpty|contentType)$/;

function typeOf(value: JsonValue): string {
  if (value === null) return 'null';
  return isJsonNumber(value) ? 'number' : typeof value;
}
const anchored = (regex: string): string => `\\A(?:${regex})\\z`;

class SchemaBuilder {
  /** Extra matchers for what a schema cannot say: a regex for the digits of a number. */
  readonly others: JsonObject[] = [];

  schemaOf(example: JsonValue, position: Position): JsonObject {
    const found = position.rules.at(position.place);
    const set = found && !(found.isInherited && position.fallback) ? found : position.fallback;
    if (Array.isArray(example)) return this.list(example, set, position);
    if (isJsonObject(example)) return this.object(example, set, position);
    const schemas = set?.rules.map((rule) => this.scalar(example, rule, set, position)) ?? [
      json({ enum: [example] }),
    ];
    return schemas.length > 1
      ? json({ [set?.isEither ? 'anyOf' : 'allOf']: schemas })
      : (schemas[0] ?? jsonObject());
  }

  private scalar(example: JsonValue, rule: Rule, set: RuleSet, { path }: Position): JsonObject {
    const { kind } = rule;
    if (kind === 'equality') return json({ enum: [example] });
    if (COLLECTION_RULES.test(kind)) {
      return json({
        type: typeOf(example),
        minLength: kind === 'notEmpty' && !set.isInherited ? 1 : undefined,
      });
    }
    if (TYPES[kind]) return json({ ...TYPES[kind] });
    const regex = regexOf(rule, scalarText(example) ?? '');
    if (typeof example === 'string' || example === null) {
      return json({ type: 'string', pattern: anchored(regex) });
    }
    if (!set.isEither) {
      this.others.push(
        json({ not: { matchesJsonPath: { expression: path, doesNotMatch: regex } } }),
      );
    }
    return json({ type: [typeOf(example), 'string'], pattern: anchored(regex) });
  }

  private inner(
    position: Position,
    key: string | number,
    step: string,
    set: RuleSet | undefined,
  ): Position {
    const each = set?.isInherited ? undefined : set?.rules.find(({ kind }) => kind === 'eachValue');
    const fallback = each
      ? { rules: innerRules(each), isEither: false, isInherited: false }
      : position.fallback && { ...position.fallback, isInherited: true };
    return { ...position, place: [...position.place, key], path: position.path + step, fallback };
  }

  private list(example: JsonValue[], set: RuleSet | undefined, position: Position): JsonObject {
    const directRules = set?.isInherited ? [] : (set?.rules ?? []);
    const contains = directRules.find(({ kind }) => kind === 'arrayContains');
    if (contains) return json({ type: 'array', allOf: this.variants(example, contains) });
    const isOpen = !!set?.rules.some(({ kind }) => COLLECTION_RULES.test(kind));
    const items = example.map((item, index) =>
      this.schemaOf(item, this.inner(position, index, isOpen ? '[*]' : `[${index}]`, set)),
    );
    const [first] = items;
    if (!isOpen) {
      return json({
        type: 'array',
        minItems: items.length,
        maxItems: items.length,
        items: first && items,
      });
    }
    const minItems =
      boundOf(directRules, 'min') ??
      (directRules.some(({ kind }) => kind === 'notEmpty') ? 1 : undefined);
    const areAlike = items.every((each) => sameJson(each, first));
    return json({
      type: 'array',
      minItems,
      maxItems: boundOf(directRules, 'max'),
      ...(areAlike ? { items: first } : { items, additionalItems: first }),
    });
  }

  /** Translates `arrayContains` as "not all items fail", since draft 4 has no `contains`. */
  private variants(example: JsonValue[], { written, site }: Rule): JsonObject[] {
    const listed = listOf(valueAt(written, ['variants']));
    const variants = listed.length ? listed : example.map((_, index) => json({ index }));
    return variants.map((variant, at) => {
      const rules = Rules.from(valueAt(variant, ['rules']), site.at('variants', at, 'rules'));
      const item = example[Number(scalarText(valueAt(variant, ['index'])) ?? at)] ?? null;
      return json({
        not: {
          items: { not: new SchemaBuilder().schemaOf(item, { place: [], path: '$', rules }) },
        },
      });
    });
  }

  private object(example: JsonObject, set: RuleSet | undefined, position: Position): JsonObject {
    const directRules = set?.isInherited ? [] : (set?.rules ?? []);
    const hasAnyKeys = directRules.some(({ kind }) => /^(values|eachKey|eachValue)$/.test(kind));
    const members = Object.entries(example).map(([key, value]) => {
      const step = hasAnyKeys ? '.*' : `['${key.replace(/['\\]/g, '\\$&')}']`;
      return [key, this.schemaOf(value, this.inner(position, key, step, set))] as const;
    });
    const minProperties = directRules.some(({ kind }) => kind === 'notEmpty') ? 1 : undefined;
    const base = { type: 'object', properties: jsonObject(members), minProperties };
    if (!hasAnyKeys) {
      // Pact lets a response have more members, but not a request.
      return json({
        ...base,
        required: members.length ? Object.keys(example) : undefined,
        additionalProperties: false,
      });
    }
    const [name = '', usual = jsonObject()] = members[0] ?? [];
    const [keyRule] = directRules.filter(({ kind }) => kind === 'eachKey').flatMap(innerRules);
    if (!keyRule) return json({ ...base, additionalProperties: usual });
    const checksValues = directRules.some(({ kind }) => kind !== 'eachKey');
    const patternProperties = jsonObject([
      [anchored(regexOf(keyRule, name)), checksValues ? usual : jsonObject()],
    ]);
    return json({ type: 'object', patternProperties, additionalProperties: false });
  }
}

/** Translates a JSON example and its rules into native body matchers. */
export function jsonMatchers(example: JsonValue, rules: Rules): JsonObject[] {
  if (rules.isEmpty && !printJson(example).includes('{json-unit.')) {
    return [
      json({ equalToJson: typeof example === 'object' && example ? example : printJson(example) }),
    ];
  }
  const builder = new SchemaBuilder();
  const matchesJsonSchema = builder.schemaOf(example, { place: [], path: '$', rules });
  return [json({ matchesJsonSchema, schemaVersion: 'V4' }), ...builder.others];
}
