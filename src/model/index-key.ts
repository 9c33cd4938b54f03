/** A value that all subjects have which pass a matcher. Among many stubs on one route, the index looks by these. */
export interface Clue<Subject> {
  /** Names what `read` looks at. Clues with the same one must read alike. */
  readonly reading: string;
  readonly read: (subject: Subject) => readonly string[];
  readonly value: string;
}

export type Clues<Subject> = () => readonly Clue<Subject>[];

/** The clues about the parts of a subject, as clues about it. A subject passes only if one of its parts does. */
export function throughParts<Subject, Part>(
  place: string,
  partsOf: (subject: Subject) => readonly Part[],
  clues: Clues<Part> | undefined,
): Clues<Subject> | undefined {
  const lifted = ({ reading, read, value }: Clue<Part>): Clue<Subject> => ({
    reading: `${place}\n${reading}`,
    read(subject) {
      const parts = partsOf(subject);
      return parts.length === 1 ? read(parts[0] as Part) : parts.flatMap(read);
    },
    value,
  });
  return clues && (() => clues().map(lifted));
}
