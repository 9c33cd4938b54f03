// Random tests are seeded and short. FUZZ=50 runs 50 times as many cases, and FUZZ_SEED picks
// others.
import fc from 'fast-check';

export const FUZZ = Number(process.env.FUZZ ?? 1);

export const SEED = Number(process.env.FUZZ_SEED ?? 1);

export const holds = (runs, ...parts) =>
  fc.assert(
    fc.asyncProperty(
      ...parts.slice(0, -1),
      async (...values) => void (await parts.at(-1)(...values)),
    ),
    { seed: SEED, numRuns: runs * FUZZ },
  );

/** Text of up to `most` of these pieces. */
export const soup = (pieces, most = 8) =>
  fc
    .array(fc.constantFrom(...pieces), { maxLength: most, size: 'max' })
    .map((parts) => parts.join(''));

/** What `work` gives, or nothing if it fails in one of the ways that it is meant to. */
export function unless(kinds, work) {
  try {
    return work();
  } catch (error) {
    if (kinds.some((kind) => error instanceof kind)) return undefined;
    throw error;
  }
}
