import type { JsonObject, JsonValue } from '../base/json.js';
import type { SourceLocation } from '../base/problem.js';
import type { Site } from '../base/site.js';
import type { FieldPath } from '../base/span.js';
import type { BodyFiles } from '../model/body-files.js';
import type { Outbound } from '../model/outbound.js';
import type { ReferencedFiles } from '../model/referenced-files.js';
import type { Reply } from '../model/reply.js';
import type { MockRequest } from '../model/request.js';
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
  /** For a function that reworks the reply of another server. */
  reply?: Reply;
}

/** What all stubs of a server share. */
export interface Services {
  templating: Templating;
  templates: TemplateEnvironment;
  chunking: Chunking;
  outbound: Outbound;
  proxy: ProxyOptions;
  contracts: {
    /** Replies of OpenAPI operations are generated anew each time. */
    isDynamic: boolean;
    allowsRemoteReferences: boolean;
    /** Of Pact interactions, until another is chosen. */
    providerState: string | undefined;
  };
  /** The folders and files that stubs are read from, over all mounts. */
  stubRoots: readonly string[];
  /** Which recordings are being made again: those of the forward proxy, and those of a target. */
  refreshed?: { ofHosts: boolean; ofTarget: boolean } | undefined;
  /**
   * Calls the functions of connected clients, by their channel. Each gives what the function
   * returned, or throws a ProblemError.
   */
  handlers: Map<string, (call: HandlerCall) => Promise<JsonValue>>;
  /** Among replicas, for a channel whose client may be connected to another. */
  callElsewhere?: (channel: string, call: HandlerCall) => Promise<JsonValue>;
}

export interface CompileContext {
  files: BodyFiles;
  /**
   * `mappings/`, where WireMock.Net keeps bodies too. Missing for a plain folder, which may be a
   * whole project.
   */
  stubFolder: BodyFiles | undefined;
  /** The stub is the only one in its file. */
  isAlone?: boolean;
  services: Services;
  /** For a stub that names no id of its own. */
  fallbackId(): string;
  location: SourceLocation | undefined;
}

/** What mockctl writes into a stub's document. */
export interface Stamp {
  id: string | undefined;
  /** Milliseconds since 1970. */
  addedAt?: number | undefined;
  persistent?: boolean | undefined;
  /** On the native scale. Without it, the document's stays. */
  priority?: number | undefined;
}

/** A format of stubs. */
export interface Dialect {
  readonly name: string;
  /** Whether an entry of a file is in this format. It is asked of every entry, so it is quick. */
  owns(entry: JsonValue): boolean;
  /** Gives no stub if errors keep it from being served. Problems go to the site. */
  compile(entry: JsonValue, site: Site, context: CompileContext): Stub | undefined;
  /**
   * The document as it is written. In place of a person's entry, it keeps that one's way of naming
   * itself.
   */
  stamp(document: JsonObject, stamp: Stamp, replaced?: JsonObject): JsonObject;
}

/** What becomes one stub. */
export interface Entry {
  /** In its document. */
  path: FieldPath;
  /** Names it in its file better than its position does. */
  key?: string;
  /** As a dialect's. */
  compile(site: Site, context: CompileContext): Stub | undefined;
}

/**
 * A format whose document stands for many stubs, which make no sense apart from it. Only files hold
 * these.
 */
export interface DocumentDialect {
  /**
   * It is asked of every document, so it is quick. `holdsStubs` is whether a dialect of stubs would
   * take it.
   */
  owns(document: JsonValue, file: ReferencedFiles, holdsStubs: boolean): boolean;
  /** Problems of the whole go to the site, which it may fail. */
  entries(document: JsonValue, site: Site, file: ReferencedFiles): Entry[] | Promise<Entry[]>;
}
