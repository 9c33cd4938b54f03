import type { BodyFiles } from '../model/body-files.js';
import type { JsonValue } from '../model/json.js';
import type { Outbound } from '../model/outbound.js';
import type { SourceLocation } from '../model/problem.js';
import type { MockRequest } from '../model/request.js';
import type { Site } from '../model/site.js';
import type { FieldPath } from '../model/span.js';
import type { Stub } from '../model/stub.js';
import type { ProxyOptions } from '../responders/proxy.js';
import type { TemplateEnvironment } from '../templates/environment.js';

/** Which stubs are templates: those that ask for it, all, or none. */
export type Templating = 'local' | 'global' | 'off';

/** Which replies are sent in chunks without asking for it. */
export type Chunking = 'always' | 'never' | 'body_file';

export interface HandlerCall {
  /** As the stub names it. */
  handler: string;
  request: MockRequest;
  /** The variables of the stub's path template. */
  pathParameters: ReadonlyMap<string, string>;
}

/** What all stubs of a server share. */
export interface Services {
  templating: Templating;
  templates: TemplateEnvironment;
  chunking: Chunking;
  outbound: Outbound;
  proxy: ProxyOptions;
  /** Calls the functions of connected libraries, by their channel. Each gives a `response`, or throws a ProblemError. */
  handlers: Map<string, (call: HandlerCall) => Promise<JsonValue>>;
}

export interface CompileContext {
  files: BodyFiles;
  services: Services;
  /** For a stub that names no id of its own. */
  fallbackId(): string;
  location: SourceLocation | undefined;
}

/** One stub as it stands in its document. */
export interface Entry {
  path: FieldPath;
  value: JsonValue;
}

/** A file format. */
export interface Dialect {
  /** The stubs of a document in this format. `undefined` if the document is in another. */
  recognise(document: JsonValue, site: Site): Entry[] | undefined;
  /** Gives no stub if errors keep it from being served. Problems go to the site. Needs `withLazyModules`. */
  compile(entry: JsonValue, site: Site, context: CompileContext): Stub | undefined;
}
