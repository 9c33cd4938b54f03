/**
 * A value that a subject must have to pass a matcher. The value index uses these keys to choose
 * among many stubs on one route.
 */
export interface IndexKey<Subject> {
  /** Names what `read` looks at. Keys with the same field must read the same values. */
  readonly field: string;
  readonly read: (subject: Subject) => readonly string[];
  readonly value: string;
}

export type IndexKeys<Subject> = () => readonly IndexKey<Subject>[];

/**
 * Turns the index keys of a subject's parts into index keys of the subject. This holds for a
 * subject that passes only if one of its parts does.
 */
export function throughParts<Subject, Part>(
  place: string,
  partsOf: (subject: Subject) => readonly Part[],
  indexKeys: IndexKeys<Part> | undefined,
): IndexKeys<Subject> | undefined {
  const keyOfSubject = ({ field, read, value }: IndexKey<Part>): IndexKey<Subject> => ({
    field: `${place}\n${field}`,
    read(subject) {
      const parts = partsOf(subject);
      return parts.length === 1 ? read(parts[0] as Part) : parts.flatMap(read);
    },
    value,
  });
  return indexKeys && (() => indexKeys().map(keyOfSubject));
}
