// Which folder, and which scope of it, a request is for.
import { problemsOf } from '../base/problem.js';
import { percentDecode } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import type { Arrival, Destination } from '../server/pipeline.js';
import type { Scopes } from './scopes.js';
import type { Scope } from './scope.js';

/** A request belongs to a mount if it meets all that are given. */
export interface MountPlace {
  /** Missing for the server's own ports. A negative one stands for a free port. */
  port?: number;
  /** In lower case. */
  host?: string;
  /** Starts with a slash, and does not end with one. */
  prefix?: string;
}

export interface Mount {
  place: MountPlace;
  scope: Scope;
  scopes: Scopes;
}

const SCOPE_PREFIX = /^\/__scope\/([^/]*)/;

function fits({ port, host, prefix }: MountPlace, { request, mountPort }: Arrival): boolean {
  if (port !== mountPort || (host !== undefined && host !== request.host.toLowerCase())) {
    return false;
  }
  return prefix === undefined || request.path === prefix || request.path.startsWith(`${prefix}/`);
}

function scopeOf(
  request: MockRequest,
  { scopeHeader }: Arrival,
): [name: string | undefined, rest: MockRequest] {
  const [prefix, name] = SCOPE_PREFIX.exec(request.path) ?? [];
  return prefix === undefined
    ? [scopeHeader, request]
    : [percentDecode(name ?? ''), request.below(prefix)];
}

export class Mounts<M extends Mount = Mount> {
  /** A host says more than a prefix, and a longer prefix more than a shorter. */
  private readonly bySpecificity: readonly Mount[];

  /** The main one takes what the others leave. */
  constructor(
    readonly main: M,
    private readonly others: readonly M[],
  ) {
    const weight = ({ place: { host, prefix = '' } }: Mount): number =>
      (host ? 1e6 : 0) + prefix.length;
    this.bySpecificity = others.toSorted((a, b) => weight(b) - weight(a));
  }

  get all(): M[] {
    return [this.main, ...this.others];
  }

  /** The operations of each mount, and of each of its scopes. */
  get withScopes(): Scope[] {
    return this.all.flatMap((mount) =>
      [mount, ...mount.scopes.all.values()].map(({ scope }) => scope),
    );
  }

  /** The mount that the operations are those of, or a scope of. */
  holding({ loader }: Scope): Mount {
    return this.others.find(({ scope }) => scope.loader === loader) ?? this.main;
  }

  route(arrival: Arrival): Destination<Scope> {
    const { place, scope, scopes } =
      this.bySpecificity.find((mount) => fits(mount.place, arrival)) ?? this.main;
    const [name, request] = scopeOf(
      place.prefix ? arrival.request.below(place.prefix) : arrival.request,
      arrival,
    );
    if (name === undefined) return { mock: scope, request };
    try {
      return { mock: scopes.enter(name), request };
    } catch (error) {
      return { mock: scope, request, refusal: problemsOf(error) };
    }
  }
}
