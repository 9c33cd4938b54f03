import type { PathVariables } from '../../matchers/path-template.js';
import type { StubFiles } from '../../model/body-files.js';
import type { Header } from '../../model/reply.js';
import type { Services } from '../dialect.js';
import type { Translation } from '../translation.js';

/** What the parts of one expectation share while it is compiled. */
export interface Context {
  /**
   * Missing for the output of a template or a callback, which may hold a request's text and so must
   * not name a file.
   */
  files: StubFiles | undefined;
  translation: Translation;
}

export interface ActionContext extends Context {
  services: Services;
  identity: readonly Header[];
  pathVariables: PathVariables | undefined;
}
