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
  /** The function's name, as the stub writes it. */
  handler: string;
  request: MockRequest;
  /** The variables of the stub's path template. */
  pathParameters: ReadonlyMap<string, string>;
  /** The reply of another server, if the function is to rework one. */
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
    /** The provider state of Pact interactions, until another is chosen. */
    providerState: string | undefined;
  };
  /** The folders and files that stubs are read from, over all mounts. */
  stubRoots: readonly string[];
  /** Which recordings are being made again: those of the forward proxy, and those of a target. */
  refreshed?: { ofHosts: boolean; ofTarget: boolean } | undefined;
  /**
   * Calls the functions of connected clients, by channel. A call resolves to what the function
   * returned, or throws a ProblemError.
   */
  handlers: Map<string, (call: HandlerCall) => Promise<JsonValue>>;
  /** Calls a function whose client may be connected to another replica. */
  callElsewhere?: (channel: string, call: HandlerCall) => Promise<JsonValue>;
}

export interface CompileContext {
  files: BodyFiles;
  /**
   * The `mappings/` folder, where WireMock.Net keeps bodies too. Missing when stubs are in a plain
   * folder, which may be a whole project.
   */
  stubFolder: BodyFiles | undefined;
  /** The stub is the only one in its file. */
  isAlone?: boolean;
  services: Services;
  /** Makes the id for a stub that has none of its own. */
  fallbackId(): string;
  location: SourceLocation | undefined;
}

/** What mockctl writes into a stub's document. */
export interface Stamp {
  id: string | undefined;
  /** Milliseconds since 1970. */
  addedAt?: number | undefined;
  persistent?: boolean | undefined;
  /** The priority on the native scale. If it is missing, the document keeps its own. */
  priority?: number | undefined;
}

/** A format of stubs. */
export interface Dialect {
  readonly name: string;
  /** Whether an entry of a file is in this format. Called for every entry, so it must be quick. */
  owns(entry: JsonValue): boolean;
  /**
   * Compiles an entry, and reports problems to the site. Returns no stub if errors keep it from
   * being served.
   */
  compile(entry: JsonValue, site: Site, context: CompileContext): Stub | undefined;
  /**
   * Returns the document to write, with the stamp in it. If it replaces an entry that a person
   * wrote, it keeps that entry's id keys as they were.
   */
  stamp(document: JsonObject, stamp: Stamp, replaced?: JsonObject): JsonObject;
}

/** The part of a document that becomes one stub. */
export interface Entry {
  /** Where the entry is in its document. */
  path: FieldPath;
  /** Identifies the entry in its file better than its position does. */
  key?: string;
  /** Works like `Dialect.compile`. */
  compile(site: Site, context: CompileContext): Stub | undefined;
}

/**
 * A format whose document stands for many stubs, which make no sense apart from it. Such documents
 * only come from files.
 */
export interface DocumentDialect {
  /**
   * Whether a document is in this format. Called for every document, so it must be quick.
   * `holdsStubs` is whether a stub dialect would take the document.
   */
  owns(document: JsonValue, file: ReferencedFiles, holdsStubs: boolean): boolean;
  /**
   * Splits a document into entries. Problems of the whole document go to the site, and may fail it.
   */
  entries(document: JsonValue, site: Site, file: ReferencedFiles): Entry[] | Promise<Entry[]>;
}
