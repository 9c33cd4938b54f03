// Builds a value that meets a schema: from its examples and the plainest values, or at random.
import {
  isJsonObject,
  jsonObject,
  listOf,
  membersOf,
  objectOf,
  sameJson,
  scalarText,
  textsIn,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { Random } from '../base/random.js';
import { Choices, hasChoices } from './choices.js';
import type { OpenApi } from './document.js';
import {
  allowsNothing,
  facetsOf,
  hasType,
  isNullable,
  listedIn,
  itemSchemas,
  least,
  memberSchemas,
  most,
  typesIn,
  type Schemas,
} from './facets.js';
import { textMatching } from './patterns.js';
import { numberFor, textFor } from './scalars.js';
import { Validator } from './validator.js';

export interface Sampling {
  /** Makes values random. Examples and defaults are then not used. */
  random?: Random | undefined;
  /** Texts in place of the usual ones, by format. The key "" is for strings without a format. */
  texts?: Partial<Record<string, string>>;
}

/** Where a value stands, and how it is made. */
interface Place {
  /** The schemas of the values that enclose it. */
  open: readonly JsonObject[];
  depth: number;
  random: Random | undefined;
  /** Whether optional parts of the value are left out. */
  isLean?: boolean;
}

/**
 * The depths below which optional members are left out. Each is tried in turn, until the value is
 * no longer too large.
 */
const DEPTHS = [12, 6, 4, 3, 2, 1, 0];
const MAX_VALUES = 3000;
const TOO_LARGE = new RangeError('too many values');

/**
 * Keywords that building does not always heed. A value whose schema has one is validated, and built
 * in another way if it fails.
 */
const CHECKED =
  'not dependentSchemas propertyNames contains unevaluatedProperties unevaluatedItems'.split(' ');

const isChecked = (facets: readonly JsonObject[]): boolean =>
  facets.some((facet) => hasChoices(facet) || CHECKED.some((key) => facet[key] !== undefined));

const HINTS = Object.entries({
  object: ['properties', 'additionalProperties', 'required', 'patternProperties', 'minProperties'],
  array: ['items', 'prefixItems', 'contains', 'minItems'],
  number: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf'],
  string: ['pattern', 'format', 'minLength', 'maxLength'],
});

/** The type that the keywords speak of. */
function hintedType(facets: readonly JsonObject[]): string | undefined {
  return HINTS.find(([, keys]) =>
    facets.some((facet) => keys.some((key) => facet[key] !== undefined)),
  )?.[0];
}

const allows = (types: readonly string[], type: string): boolean =>
  types.includes(type) || (type === 'integer' && types.includes('number'));

/** The types that all facets allow, or `undefined` if any type will do. */
function allowedTypes(facets: readonly JsonObject[]): string[] | undefined {
  const lists = facets.map(typesIn).filter((types) => types.length);
  if (!lists.length) return undefined;
  return [...new Set(lists.flat())].filter((type) => lists.every((types) => allows(types, type)));
}

const pick = <T>(items: readonly T[], random: Random | undefined): T | undefined =>
  items[random?.below(items.length) ?? 0];

class Sampler {
  private values = 0;
  /** Schemas that no value has met. The next value for one is taken without further attempts. */
  private readonly unsatisfiable = new Set<JsonValue | undefined>();

  constructor(
    private readonly api: OpenApi,
    private readonly sampling: Sampling,
    private readonly deepest: number,
    /** Whether a schema that no value meets gets the nearest value instead. */
    private readonly isLenient: boolean,
  ) {}

  /**
   * Builds a value. Returns `undefined` if no value meets the schemas, or only one that would
   * contain itself.
   */
  value(schemas: Schemas, place: Place): JsonValue | undefined {
    if (++this.values > MAX_VALUES * (this.deepest ? 1 : 100)) throw TOO_LARGE;
    const stated = this.exampleIn(schemas[0]);
    // A child may narrow a member that its parent has an example for.
    if (stated !== undefined && this.fits(schemas.slice(1), stated)) return stated;
    const facets = facetsOf(schemas, this.api);
    const value = isChecked(facets)
      ? this.firstFitting(schemas, facets, place)
      : this.build(facets, place);
    return value === undefined && facets.some(isNullable) && place.isLean ? null : value;
  }

  private fits(schemas: Schemas, value: JsonValue): boolean {
    return schemas.every(
      (schema) => !Validator.for(this.api, 'response').faultsOf(schema, value).length,
    );
  }

  private firstFitting(
    schemas: Schemas,
    facets: readonly JsonObject[],
    place: Place,
  ): JsonValue | undefined {
    const choices = new Choices(
      facets,
      this.api,
      place.depth < this.deepest ? place.random : undefined,
    );
    let nearest: JsonValue | undefined;
    for (let attempt = 0; attempt < choices.attempts; attempt++) {
      const round = Math.floor(attempt / choices.count);
      const random = place.random ?? (round > 1 ? new Random(String(attempt)) : undefined);
      const value = this.build(choices.at(attempt), {
        ...place,
        random,
        isLean: place.isLean === true || round % 2 === 1,
      });
      if (value === undefined && round > 0 && nearest === undefined) break;
      if (value === undefined) continue;
      if (this.unsatisfiable.has(schemas[0]) || this.fits(schemas, value)) return value;
      nearest ??= value;
    }
    if (nearest !== undefined) this.unsatisfiable.add(schemas[0]);
    return nearest;
  }

  private ownExample({ example, examples }: JsonObject): JsonValue | undefined {
    if (this.sampling.random) return undefined;
    const found = example === undefined ? listOf(examples)[0] : example;
    return found === undefined ? found : this.api.references.inlined(found);
  }

  /** Finds an example of the whole value, and not just of one of its parts. */
  private exampleIn(first: JsonValue | undefined): JsonValue | undefined {
    for (let schema = first, steps = 0; isJsonObject(schema) && steps < 100; steps++) {
      const example = this.ownExample(schema);
      if (example !== undefined) return example;
      schema = this.api.references.targetOf(schema)?.value;
    }
    return undefined;
  }

  private build(facets: readonly JsonObject[], place: Place): JsonValue | undefined {
    const types = allowedTypes(facets);
    if (allowsNothing(facets) || (types?.length === 0 && !this.isLenient)) return undefined;
    const listed = this.listed(facets, types, place);
    if (listed !== undefined) return listed;
    const hinted = facets.some((facet) => isJsonObject(this.ownExample(facet)))
      ? 'object'
      : hintedType(facets);
    const type =
      pick(types?.filter((each) => each !== 'null') ?? [], place.random) ?? types?.[0] ?? hinted;
    if (type === 'object' || type === 'array') {
      const structuralFacets = facets.filter(
        ({ properties, items, additionalProperties }) =>
          properties ?? items ?? additionalProperties,
      );
      // Where a schema holds itself, the plainest value ends at once, and a random one after
      // another turn.
      const timesOpen = structuralFacets.map(
        (facet) => place.open.filter((each) => each === facet).length,
      );
      const turns = timesOpen.length ? Math.min(...timesOpen) : 0;
      if (turns > (place.isLean || place.random ? 1 : 0)) {
        if (!this.isLenient) return undefined;
        return type === 'array' ? [] : jsonObject();
      }
      const isLean = place.isLean === true || turns > 0 || place.depth >= this.deepest;
      const inner = {
        ...place,
        open: [...place.open, ...structuralFacets],
        depth: place.depth + 1,
        isLean: false,
      };
      return type === 'object'
        ? this.object(facets, inner, isLean)
        : this.array(facets, inner, isLean);
    }
    if (type === 'string') return textFor(facets, place.random, this.sampling.texts);
    if (type === 'boolean') return place.random?.below(2) !== 0;
    if (type === 'integer' || type === 'number') {
      return numberFor(facets, type === 'integer', place.random);
    }
    if (type === 'null') return null;
    return place.random ? textFor([], place.random) : jsonObject();
  }

  /** A value that the schemas name themselves. */
  private listed(
    facets: readonly JsonObject[],
    types: readonly string[] | undefined,
    place: Place,
  ): JsonValue | undefined {
    const fitsType = (value: JsonValue): boolean => !types?.length || hasType(value, types);
    const lists = facets.map(listedIn).filter((list) => list.length);
    const isListed = (value: JsonValue): boolean =>
      lists.every((list) => list.some((each) => sameJson(each, value)));
    const stated = this.sampling.random
      ? []
      : facets.flatMap((facet) => [this.ownExample(facet), facet.default]);
    const isAllowed = (value: JsonValue): boolean =>
      (value === null && facets.some(isNullable)) || (fitsType(value) && isListed(value));
    const meant = stated.find(
      (each) => each !== undefined && !isJsonObject(each) && isAllowed(each),
    );
    const whole = this.sampling.random
      ? undefined
      : facets.map((facet) => facet.default).find(isJsonObject);
    const [first = []] = lists;
    const usable = first.filter((each) => isListed(each) && fitsType(each) && each !== null);
    const fitting = hintedType(facets) ? usable.filter((each) => this.fits(facets, each)) : usable;
    if (meant !== undefined) return meant;
    if (whole && Object.keys(whole).length && fitsType(whole) && this.fits(facets, whole)) {
      return whole;
    }
    return pick(fitting, place.random) ?? usable[0] ?? first.find(isListed) ?? first[0];
  }

  /** Builds a required value. If that fails, tries once more without the optional parts. */
  private requiredValue(schemas: Schemas, place: Place): JsonValue | undefined {
    const value = this.value(schemas, place);
    return value === undefined ? this.value(schemas, { ...place, isLean: true }) : value;
  }

  private object(
    facets: readonly JsonObject[],
    place: Place,
    isLean: boolean,
  ): JsonValue | undefined {
    // An example of one part of the object stands for all that this part describes.
    const shown = facets.filter((facet) => isJsonObject(this.ownExample(facet)));
    const covered = new Set(facetsOf(shown, this.api));
    const members = new Map(
      shown.toReversed().flatMap((facet) => membersOf(this.ownExample(facet))),
    );
    const required = new Set(facets.flatMap((facet) => textsIn(facet.required)));
    const declared = facets
      .toReversed()
      .flatMap((facet) => (covered.has(facet) ? [] : membersOf(facet.properties)));
    const names = [...new Set([...declared.map(([name]) => name), ...required])];
    const fewest = least(facets, 'minProperties');
    const limit = most(facets, 'maxProperties');
    const add = (name: string): boolean => {
      const schemas = memberSchemas(facets, name).filter(
        (each) => each !== false || !this.isLenient,
      );
      if (
        members.has(name) ||
        facetsOf(schemas, this.api).some(({ writeOnly }) => writeOnly === true)
      ) {
        return true;
      }
      const value = required.has(name)
        ? this.requiredValue(schemas, place)
        : this.value(schemas, place);
      if (value === undefined) return !required.has(name) || this.isLenient;
      members.set(name, value);
      const others = facets.flatMap(({ dependentRequired }) =>
        listOf(valueAt(dependentRequired, [name])),
      );
      return others.every((other) => add(scalarText(other) ?? name));
    };
    if (![...required].every(add)) return undefined;
    const wants = (amount: number): boolean =>
      members.size < Math.min(limit, isLean ? fewest : Math.max(fewest, amount));
    for (const name of names) if (wants(Infinity)) add(name);
    const hasOpenNames = facets.some(
      (facet) => isJsonObject(facet.additionalProperties) || facet.patternProperties,
    );
    const wanted = members.size + (hasOpenNames && !shown.length ? 2 : 0);
    for (let index = 1; index <= 10 + 2 * fewest && wants(wanted); index++) {
      add(this.freeName(facets, index, place));
    }
    const order = new Set([
      ...shown.flatMap((facet) => Object.keys(this.ownExample(facet) ?? {})),
      ...names,
      ...members.keys(),
    ]);
    return jsonObject(Array.from(order, (name) => [name, members.get(name)]));
  }

  private freeName(facets: readonly JsonObject[], index: number, place: Place): string {
    const random = place.random ?? new Random(String(index));
    const rules = facets.flatMap(({ propertyNames }) => propertyNames ?? []);
    const patterns = facets.flatMap(({ patternProperties }) =>
      membersOf(patternProperties).map(([pattern]) => pattern),
    );
    const ruled = rules.length
      ? this.value([objectOf({ type: 'string' }), ...rules], { ...place, random })
      : undefined;
    const patterned = patterns.length
      ? textMatching(pick(patterns, random) ?? '', random, 5)
      : undefined;
    return scalarText(ruled) ?? patterned ?? `property${index}`;
  }

  private array(
    facets: readonly JsonObject[],
    place: Place,
    isLean: boolean,
  ): JsonValue | undefined {
    const contained = facets.flatMap(({ contains }) => contains ?? []);
    const matches = contained.length && Math.max(1, least(facets, 'minContains'));
    const fewest = Math.max(least(facets, 'minItems'), matches);
    const fixed = Math.max(
      ...facets.map(({ items, prefixItems }) => listOf(prefixItems ?? items).length),
    );
    const isDescribed = itemSchemas(facets, fixed).length > 0;
    const usual = fixed || (isDescribed ? 1 + (place.random?.below(3) ?? 0) : 0);
    const length = Math.min(most(facets, 'maxItems'), Math.max(fewest, isLean ? 0 : usual));
    const isUnique = facets.some(({ uniqueItems }) => uniqueItems === true);
    const items: JsonValue[] = [];
    for (let attempt = 0; items.length < length && attempt < 20 * length; attempt++) {
      const schemas = [
        ...itemSchemas(facets, items.length),
        ...(length - items.length <= matches ? contained : []),
      ];
      const isRetry = attempt > items.length;
      // An example is always the same, so further distinct items are made without examples.
      const sampler = isRetry && !this.sampling.random ? this.withoutExamples(attempt) : this;
      const at = { ...place, random: place.random ?? sampler.sampling.random };
      const item =
        items.length < fewest ? sampler.requiredValue(schemas, at) : sampler.value(schemas, at);
      if (item === undefined) break;
      if (!isUnique || !items.some((other) => sameJson(other, item))) items.push(item);
    }
    return items.length >= fewest || this.isLenient ? items : undefined;
  }

  private withoutExamples(seed: number): Sampler {
    return new Sampler(
      this.api,
      { random: new Random(String(seed)) },
      this.deepest,
      this.isLenient,
    );
  }
}

export function sampleOf(schema: JsonValue, api: OpenApi, sampling: Sampling = {}): JsonValue {
  for (const isLenient of [false, true]) {
    for (const deepest of DEPTHS) {
      try {
        const place = { open: [], depth: 0, random: sampling.random };
        const value = new Sampler(api, sampling, deepest, isLenient).value([schema], place);
        if (value === undefined) break;
        return value;
      } catch (error) {
        if (error !== TOO_LARGE) throw error;
      }
    }
  }
  return jsonObject();
}
