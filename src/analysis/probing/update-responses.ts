// Brings the responses of a stub in line with what a service answers now.
import { structuredJsonIn } from '../../base/json-parse.js';
import { scalarText, withMembers, type JsonObject, type JsonValue } from '../../base/json.js';
import type { Difference } from './outline.js';
import { pathText, withChange, type ShapeChange } from './shape.js';

/**
 * The keys that a person adds to a response. A live reply says nothing about them, so they stay.
 */
const SETTINGS = [
  'repeat',
  'weight',
  'fixedDelayMilliseconds',
  'delayDistribution',
  'chunkedDribbleDelay',
];

const jsonIn = ({ jsonBody, body }: JsonObject): JsonValue | undefined =>
  jsonBody ?? structuredJsonIn(scalarText(body) ?? '');

const changesAmong = (differences: readonly Difference[] = []): ShapeChange[] =>
  differences.flatMap(({ change }) => change ?? []);

/**
 * Returns the updated responses. `differences` has one list for each response. The other responses
 * of a sequence change only in the fields that changed for the closest one.
 */
export function updatedResponses(
  responses: readonly JsonObject[],
  differences: readonly Difference[][],
  closest: number,
  live: JsonObject,
): JsonObject[] {
  const fresh = jsonIn(live);
  const places = new Set(changesAmong(differences[closest]).map(({ path }) => pathText(path)));
  return responses.map((old, index) => {
    const json = jsonIn(old);
    const changes = changesAmong(differences[index]).filter(({ path }) =>
      places.has(pathText(path)),
    );
    if (json !== undefined && fresh !== undefined && changes.length) {
      const jsonBody = changes.reduce(
        (rest: JsonValue, change) => withChange(rest, [fresh], change),
        json,
      );
      return withMembers(old, { body: undefined, jsonBody });
    }
    return index === closest
      ? withMembers(live, Object.fromEntries(SETTINGS.map((key) => [key, old[key]])))
      : old;
  });
}
