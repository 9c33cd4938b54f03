import type { BodyFiles, StubFiles } from '../../model/body-files.js';
import type { CompileContext } from '../dialect.js';
import { words, type Shape } from '../reader.js';
import type { Translation } from '../translation.js';

/** What the parts of one mapping share while it is compiled. */
export interface Context {
  files: StubFiles;
  translation: Translation;
}

export const shape = (keys: string, refused?: Shape['refused']): Shape => ({
  keys: words(keys),
  refused,
  ignoresCase: true,
});

/**
 * Normalises a file name. People write it relative to WireMock.Net's working folder, and often with
 * backslashes.
 */
export const fileName = (written: string): string =>
  written.replaceAll('\\', '/').replace(/^(\.\/)?(__admin\/)?mappings\//, '');

/** Looks for body files in the folder of the mappings, and then in `__files`. */
export function filesOf({ files, stubFolder }: CompileContext): BodyFiles {
  if (!stubFolder) return files;
  const holder = (name: string): BodyFiles =>
    stubFolder.has(name) || !files.has(name) ? stubFolder : files;
  return {
    label: (name) => holder(name).label(name),
    has: (name) => holder(name).has(name),
    spellingOf: (name) => stubFolder.spellingOf(name) ?? files.spellingOf(name),
    read: (name) => holder(name).read(name),
    peek: (name) => holder(name).peek(name),
    bytesOf: (name) => holder(name).bytesOf(name),
  };
}
