import type { JsonValue } from '../base/json.js';
import type { Locate } from '../base/site.js';

/**
 * The file that is being compiled, with access to the files that it refers to. When one of those
 * changes, the file is compiled again. The methods throw a Misuse for a file that cannot be read.
 */
export interface ReferencedFiles {
  readonly url: URL;
  /** Identifies the file across restarts and machines. The key is safe to use as a file name. */
  readonly key: string;
  /** The user gave the file by its own path, so it was not just found in a folder. */
  readonly isNamed: boolean;
  has(url: URL): boolean;
  /**
   * Fetches an HTTP URL, so that `bytesOf` and `documentAt` can give it or say why it failed. It
   * does nothing for another kind of URL.
   */
  download(url: URL): Promise<void>;
  bytesOf(url: URL): Buffer;
  /**
   * Parses a JSON or YAML file, and throws a ProblemError if it is neither. `isEditable` is true if
   * the file holds stubs that an API can rewrite.
   */
  documentAt(url: URL): { value: JsonValue; locate: Locate; isEditable: boolean };
}
