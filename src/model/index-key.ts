/**
 * A value that all subjects have which pass a matcher. Among many stubs on one route, the index
 * looks by these.
 */
export interface IndexKey<Subject> {
  /** Names what `read` looks at. Clues with the same one must read alike. */
  readonly field: string;
  readonly read: (subject: Subject) => readonly string[];
  readonly value: string;
}

export type IndexKeys<Subject> = () => readonly IndexKey<Subject>[];

/**
 * The clues about the parts of a subject, as clues about it. A subject passes only if one of its
 * parts does.
 */
export function throughParts<Subject, Part>(
  place: string,
  partsOf: (subject: Subject) => readonly Part[],
  indexKeys: IndexKeys<Part> | undefined,
): IndexKeys<Subject> | undefined {
  const lifted = ({ field, read, value }: IndexKey<Part>): IndexKey<Subject> => ({
    field: `${place}\n${field}`,
    read(subject) {
      const parts = partsOf(subject);
      return parts.length === 1 ? read(parts[0] as Part) : parts.flatMap(read);
    },
    value,
  });
  return indexKeys && (() => indexKeys().map(lifted));
}
