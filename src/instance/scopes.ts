import { errorProblem, ProblemError } from '../base/problem.js';
import { shorten } from '../base/text.js';
import { Scope } from './scope.js';

export interface ScopeLimits {
  count: number;
  idleMilliseconds: number;
}

export const DEFAULT_SCOPE_LIMITS: ScopeLimits = { count: 1000, idleMilliseconds: 10 * 60_000 };

const MAX_NAME = 200;

interface NamedScope {
  scope: Scope;
  /** Milliseconds since 1970. */
  usedAt: number;
}

/** Whether the scope holds nothing, so that nobody could tell it from a new one. */
function isBlank({ catalog, engine, settings }: Scope): boolean {
  return (
    catalog.isAsWritten &&
    engine.state.isBlank &&
    engine.journal.isBlank &&
    !settings.hasOwn &&
    !engine.connections.size
  );
}

/** The scopes of one served folder. A scope begins with the first request that names it. */
export class Scopes {
  /** The scopes by name, the longest idle first. */
  private readonly byName = new Map<string, NamedScope>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly root: Scope,
    private readonly limits: ScopeLimits,
  ) {}

  get all(): ReadonlyMap<string, Readonly<NamedScope>> {
    return this.byName;
  }

  /** Throws a ProblemError. */
  enter(name: string): Scope {
    const scope = this.byName.get(name)?.scope ?? this.create(name);
    scope.replication?.entered(this.limits.idleMilliseconds);
    return this.admit(name, scope);
  }

  /**
   * Marks a scope as used now, and begins it if it is new. The limit on scopes is not checked: for
   * a scope that is in use on another replica, that replica has checked it.
   */
  admit(name: string, scope = this.byName.get(name)?.scope ?? this.begin(name)): Scope {
    this.touch(name, scope);
    if (!this.timer) this.expire();
    return scope;
  }

  delete(name: string): void {
    this.byName.get(name)?.scope.replication?.erase();
    this.drop(name);
  }

  /** Removes a scope from this process only. */
  drop(name: string): void {
    void this.byName.get(name)?.scope.close();
    this.byName.delete(name);
  }

  close(): void {
    clearTimeout(this.timer);
    for (const name of this.byName.keys()) this.drop(name);
  }

  private touch(name: string, scope: Scope): void {
    this.byName.delete(name);
    this.byName.set(name, { scope, usedAt: Date.now() });
  }

  private create(name: string): Scope {
    if (!name || name.length > MAX_NAME) {
      const message = name
        ? `The scope's name "${shorten(name, 40)}" is too long.`
        : "The scope's name is empty.";
      throw new ProblemError(
        errorProblem('bad-request', message, `Give it 1 to ${MAX_NAME} characters.`),
      );
    }
    if (this.byName.size >= this.limits.count) this.makeRoom(name);
    return this.begin(name);
  }

  private begin(name: string): Scope {
    const scope = Scope.named(name, this.root);
    scope.replication?.begin();
    return scope;
  }

  /**
   * Deletes a blank scope to make room. A scope that holds something may belong to a running test,
   * so if none is blank, the new scope is refused.
   */
  private makeRoom(newName: string): void {
    for (const [name, { scope }] of this.byName) if (isBlank(scope)) return this.delete(name);
    const message = `The scope "${newName}" cannot begin, because the limit of ${this.limits.count} is reached.`;
    const fix =
      'Reset or delete each scope after its test, raise --max-scopes, or lower --scope-idle-timeout.';
    throw new ProblemError(errorProblem('too-many-scopes', message, fix));
  }

  private expire(): void {
    this.timer = undefined;
    for (const [name, { usedAt, scope }] of this.byName) {
      // Other replicas report their use of a scope only now and then.
      const slack = scope.replication ? this.limits.idleMilliseconds / 10 + 1000 : 0;
      const left = usedAt + this.limits.idleMilliseconds + slack - Date.now();
      if (left > 0) {
        this.timer = setTimeout(() => this.expire(), left).unref();
        return;
      }
      if (scope.engine.connections.size) this.touch(name, scope);
      else this.delete(name);
    }
  }
}
