// The ways through the `oneOf`, `anyOf` and `if` of a schema.
import {
  jsonObject,
  listOf,
  membersOf,
  objectOf,
  scalarText,
  valueAt,
  type JsonObject,
  type JsonValue,
} from '../base/json.js';
import { Random } from '../base/random.js';
import type { OpenApi } from './document.js';
import { facetsOf, memberSchemas, typesIn } from './facets.js';

const MAX_ALTERNATIVES = 12;
const ROUNDS = 4;
const FEWEST_ATTEMPTS = 24;

export const hasChoices = ({ oneOf, anyOf, if: condition, discriminator }: JsonObject): boolean =>
  listOf(oneOf).length > 0 ||
  listOf(anyOf).length > 0 ||
  (condition ?? discriminator) !== undefined;

/** The schemas that each alternative adds. */
type Fork = (JsonValue | undefined)[][];

export class Choices {
  /** How many attempts it takes to try each alternative of the first choice. */
  readonly count: number;
  readonly attempts: number;
  private readonly start: number;

  /** If `random` is missing, the first alternative comes first. */
  constructor(
    private readonly facets: readonly JsonObject[],
    private readonly api: OpenApi,
    private readonly random: Random | undefined,
  ) {
    const [first = []] = facets.flatMap((facet) => this.forksOf(facet, facets));
    this.count = Math.min(MAX_ALTERNATIVES, first.length || 1);
    this.attempts = Math.max(FEWEST_ATTEMPTS, this.count * ROUNDS);
    this.start = random?.below(first.filter((each) => !this.isNull(each)).length) ?? 0;
  }

  /**
   * The facets for one attempt: the schema's own, plus those of one alternative for each choice.
   */
  at(attempt: number): JsonObject[] {
    const found = new Set(this.facets);
    const random = this.random ?? (attempt ? new Random(String(attempt)) : undefined);
    let isFirst = true;
    // A Set visits what is added to it on the way.
    for (const facet of found) {
      for (const fork of this.forksOf(facet, [...found])) {
        const index = isFirst
          ? (this.start + attempt) % fork.length
          : (random?.below(fork.length) ?? 0);
        facetsOf(fork[index] ?? [], this.api, found);
        isFirst = false;
      }
    }
    return [...found];
  }

  private isNull([schema]: Fork[number]): boolean {
    return facetsOf([schema], this.api).some((facet) => typesIn(facet).join() === 'null');
  }

  private forksOf(facet: JsonObject, taken: readonly JsonObject[]): Fork[] {
    const lists = [listOf(facet.oneOf), listOf(facet.anyOf)].filter((list) => list.length);
    const forks = lists.map((list): Fork => {
      // A child schema that includes its parent has already made the parent's choice.
      const made = list.filter(
        (each) => each !== undefined && taken.includes(this.api.object(each)),
      );
      const all = (made.length ? made : list).map((each) => [each, this.tagOf(facet, each)]);
      return all.sort((a, b) => Number(this.isNull(a)) - Number(this.isNull(b)));
    });
    if (
      facet.discriminator &&
      !taken.some((each) => each.discriminator && (each.oneOf ?? each.anyOf))
    ) {
      // If a parent lists no children, the value is of the schema that included the parent.
      const child = taken.find(
        (each) => each.$ref !== undefined && facetsOf([each], this.api).includes(facet),
      );
      forks.push([[child && this.tagOf(facet, child)]]);
    }
    return facet.if === undefined ? forks : [...forks, [[facet.if, facet.then], [facet.else]]];
  }

  /** A schema that gives the discriminator's member the value that names this alternative. */
  private tagOf({ discriminator }: JsonObject, alternative: JsonValue): JsonObject | undefined {
    const member = scalarText(valueAt(discriminator, ['propertyName']) ?? discriminator);
    const reference = scalarText(valueAt(alternative, ['$ref']));
    if (member === undefined || reference === undefined) return undefined;
    const memberFacets = facetsOf(
      memberSchemas(facetsOf([alternative], this.api), member),
      this.api,
    );
    const name = reference.replace(/.*\/|\.(json|ya?ml)$/g, '');
    const mapped = membersOf(valueAt(discriminator, ['mapping'])).find(
      ([, to]) => to === reference || to === name,
    );
    const tag = mapped?.[0] ?? name;
    const refuses = (facet: JsonObject): boolean =>
      (facet.const ?? tag) !== tag ||
      !listOf(facet.enum ?? [tag]).includes(tag) ||
      !typesIn(facet).every((type) => /string|null/.test(type));
    if (memberFacets.some(refuses)) return undefined;
    return objectOf({
      properties: jsonObject([[member, objectOf({ const: tag })]]),
      required: [member],
    });
  }
}
