// The paths under which an operation is asked for.
import { PathTemplate } from '../matchers/path-template.js';
import { widerRoute } from '../matchers/request-logic.js';
import { templateUrl } from '../matchers/route-matchers.js';
import { percentDecode, queryFields, type Fields } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import type { Matcher, Route } from '../model/stub.js';
import type { Operation } from './document.js';

/**
 * Decodes a path for comparison, since clients differ in what they encode. `%2F` and `%25` stay,
 * because decoding them would change the meaning.
 */
const decoded = (path: string): string =>
  path.replace(/(?:%(?!2f|25)[\da-f]{2})+/gi, (run) => percentDecode(run));

const encoded = (path: string): string =>
  path.replace(/\{[^}]*\}|[^\x21-\x7e]+|["<>]/gu, (part) =>
    part.startsWith('{') ? part : encodeURIComponent(part.toWellFormed()),
  );

/** How specific a segment is: a literal, then a mixed one, then a variable, then `**`. */
function rank(segment: string): number {
  if (/^\{[^}]*\}$/.test(segment)) return 1;
  if (segment === '**') return 0;
  return segment.includes('{') ? 2 : 3;
}

export class OperationPaths {
  /** The paths as native path templates, the fullest first. */
  readonly patterns: string[];
  /**
   * Parameters that must be there. Some descriptions write them after a `#` or a `?`, to have a
   * path twice.
   */
  readonly marks: Fields;
  /**
   * Ranks operations that fit the same request: the higher weight wins. A literal segment beats a
   * variable, from the left.
   */
  readonly weight: number;
  private readonly templates: PathTemplate[];
  /**
   * The base paths. A request path that starts with one is never matched as a path without a base.
   */
  private readonly bases: string[];

  /**
   * Prism leaves the base path out, and the real service does not. By default, `prefixes` includes
   * "" to allow both.
   */
  constructor(
    readonly operation: Operation,
    prefixes = [...operation.basePaths, ''],
  ) {
    const [, written = '', suffix = ''] = /^([^?#]*)[?#]?(.*)$/s.exec(operation.path) ?? [];
    const path = written
      .replace(/^\/?/, '/')
      .replace(/%(?![\da-f]{2})/gi, '%25')
      .replace(/\{[^}]*\+\}/g, '**');
    const full = prefixes.flatMap((prefix) =>
      prefix && path === '/' ? [prefix + path, prefix] : prefix + path,
    );
    this.patterns = [...new Set(full.map(encoded))];
    this.templates = this.patterns.map((pattern) => new PathTemplate(decoded(pattern)));
    this.bases = prefixes
      .map(decoded)
      .filter((prefix) => prefix && !`${path}/`.startsWith(`${prefix}/`));
    const isMark = (name: string): boolean =>
      operation.path.includes('?') || operation.parameters.some((each) => each.name === name);
    this.marks = new Map([...queryFields(suffix)].filter(([name]) => isMark(name)));

    this.weight = path
      .split('/')
      .reduce((sum, segment, index) => sum + rank(segment) / 4 ** index, this.marks.size / 2 ** 40);
  }

  /** A key that is equal for operations that no URL tells apart. */
  get key(): string {
    return JSON.stringify([
      this.operation.method,
      this.patterns[0]?.replace(/\{[^}]*\}/g, '{}'),
      [...this.marks],
    ]);
  }

  get route(): Route {
    const methods = [this.operation.method];
    const branches = this.urls().map(({ kind, text }) => {
      const [safePrefix = ''] = /^[\w/.-]*/.exec(text) ?? [];
      return { kind: safePrefix === text ? kind : 'prefix', text: safePrefix };
    });
    const route = branches.map((branch): Route => ({ ...branch, methods })).reduce(widerRoute);
    return { ...route, pattern: this.patterns[0], branches };
  }

  /** Matches the request's path. A miss is explained by the pattern that came closest. */
  get matcher(): Matcher {
    const matchers = this.urls().map(({ matcher }) => matcher);
    return {
      readsOnly: 'path',
      matches: ({ path }) => !!this.templateOf(path),
      explain: (request) =>
        matchers
          .map((each) => each.explain(request))
          .reduce((a, b) => (b.distance < a.distance ? b : a)),
    };
  }

  templateOf(sent: string): PathTemplate | undefined {
    const path = decoded(sent);
    const isBased = this.bases.some((base) => `${path}/`.startsWith(`${base}/`));
    return this.templates.find(
      (template) =>
        template.matches(path) &&
        (!isBased || this.bases.some((base) => template.prefix.startsWith(base))),
    );
  }

  /** The decoded values of the path's variables. */
  variables(path: string): Fields {
    return new Map(
      Array.from(this.templateOf(path)?.variables(decoded(path)) ?? [], ([name, value]) => [
        name,
        [percentDecode(value)],
      ]),
    );
  }

  /** The first mark that the request lacks. */
  missingMark(request: MockRequest): string | undefined {
    for (const [name, [value = ''] = []] of this.marks) {
      const values =
        request.query.get(name) ??
        request.headers.get(name.toLowerCase()) ??
        request.form.get(name);
      if (!values || (value && !values.includes(value))) return value ? `${name}=${value}` : name;
    }
    return undefined;
  }

  private urls(): ReturnType<typeof templateUrl>[] {
    return this.templates.map((template, index) =>
      templateUrl(this.patterns[index] ?? '', template),
    );
  }
}
