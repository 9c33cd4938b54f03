import { Misuse } from './misuse.js';
import {
  isError,
  ProblemError,
  refuseAll,
  type Problem,
  type ProblemCode,
  type SourceLocation,
} from './problem.js';
import { SyntaxFault, type FieldPath } from './span.js';

export type Locate = (path: FieldPath) => SourceLocation | undefined;

/** A field of the document that is being compiled, and the way to report a problem with it. */
export class Site {
  constructor(
    private readonly locate: Locate,
    /** The problems so far. All sites of one document share this list. */
    readonly problems: Problem[] = [],
    private keys: FieldPath = [],
    /**
     * The site that `keys` are relative to. Most sites never report anything, so the whole path is
     * worked out only on demand.
     */
    private parent?: Site,
  ) {}

  get path(): FieldPath {
    if (this.parent) {
      this.keys = [...this.parent.path, ...this.keys];
      this.parent = undefined;
    }
    return this.keys;
  }

  /** A root site for a document that no file holds. */
  static detached(): Site {
    return new Site(() => undefined);
  }

  at(...keys: FieldPath): Site {
    return new Site(this.locate, this.problems, keys, this);
  }

  /** The same field, with a list of problems of its own. */
  apart(): Site {
    return new Site(this.locate, [], this.path);
  }

  get location(): SourceLocation | undefined {
    return this.locate(this.path);
  }

  /**
   * Makes a problem at this field. `predicate` completes a sentence that starts with the field's
   * name.
   */
  problem(
    severity: Problem['severity'],
    code: ProblemCode,
    predicate: string,
    fix: string,
  ): Problem {
    const path = fieldName(this.path);
    const pointer = this.path
      .map((key) => `/${String(key).replaceAll('~', '~0').replaceAll('/', '~1')}`)
      .join('');
    return {
      severity,
      code,
      ...this.location,
      path,
      pointer,
      message: `${path || 'The document'} ${predicate}`,
      fix,
    };
  }

  warn(code: ProblemCode, predicate: string, fix: string): void {
    this.problems.push(this.problem('warning', code, predicate, fix));
  }

  /** Records an error and goes on. */
  reject(code: ProblemCode, predicate: string, fix: string): void {
    this.problems.push(this.problem('error', code, predicate, fix));
  }

  /** Gives up on this field. The nearest `attempt` records the error. */
  fail(code: ProblemCode, predicate: string, fix: string): never {
    throw new ProblemError(this.problem('error', code, predicate, fix));
  }

  /** Gives up on the document, if errors have been recorded. */
  throwErrors(): void {
    if (this.problems.some(isError)) throw new ProblemError(...this.problems.filter(isError));
  }

  /** Gives up on the document, if errors or warnings have been recorded. */
  throwAll(): void {
    refuseAll(this.problems);
  }

  /**
   * Runs one independent part of a compilation, so that a user sees all of a stub's errors at once.
   */
  attempt<T>(compile: () => T): T | undefined {
    try {
      return compile();
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      this.problems.push(...error.problems);
      return undefined;
    }
  }

  /**
   * Parses this field's text as another language, such as a regex, and fails the field on a syntax
   * fault.
   */
  parse<T>(code: ProblemCode, language: string, parse: () => T): T {
    try {
      return parse();
    } catch (error) {
      if (error instanceof Misuse) {
        this.fail(code, `is not valid ${language}: ${error.message}.`, error.fix);
      }
      if (!(error instanceof SyntaxFault)) throw error;
      const predicate = `is not valid ${language}: ${error.message} (at character ${error.offset + 1}).`;
      return this.fail(code, predicate, error.fix ?? 'Correct it there.');
    }
  }
}

export function fieldName(path: FieldPath): string {
  return path
    .map((key, index) => {
      if (typeof key === 'number') return `[${key}]`;
      return index ? `.${key}` : key;
    })
    .join('');
}
