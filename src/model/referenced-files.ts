import type { JsonValue } from '../base/json.js';
import type { Locate } from '../base/site.js';

/**
 * The file that is being compiled, and the way to those that it names. When one of them changes,
 * the file is compiled again. The methods throw a Misuse for a file that cannot be had.
 */
export interface ReferencedFiles {
  readonly url: URL;
  /** The same after a restart and on every machine. It can be a file's name. */
  readonly key: string;
  /** It was given by its own path, and not found in a folder. */
  readonly isNamed: boolean;
  has(url: URL): boolean;
  /**
   * Fetches an HTTP URL, so that `bytesOf` and `documentAt` can give it or say why it failed. It
   * does nothing for another kind of URL.
   */
  download(url: URL): Promise<void>;
  bytesOf(url: URL): Buffer;
  /**
   * JSON or YAML, or else it throws a ProblemError. One that `isEditable` holds stubs that an API
   * can rewrite.
   */
  documentAt(url: URL): { value: JsonValue; locate: Locate; isEditable: boolean };
}
