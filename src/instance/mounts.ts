// Which folder, and which scope of it, a request is for.
import { problemsOf } from '../base/problem.js';
import type { Arrival, Destination } from '../engine/mock.js';
import { percentDecode } from '../model/fields.js';
import type { MockRequest } from '../model/request.js';
import type { Scopes } from './scopes.js';
import type { Scope } from './scope.js';
import type { ServedFolder } from './served-folder.js';

/** Where a mount is served. A request belongs to the mount if it meets all members that are set. */
export interface MountPlace {
  /** Missing for the server's own ports. A negative number stands for a free port. */
  port?: number;
  /** The host name, in lower case. */
  host?: string;
  /** A path that starts with a slash, and does not end with one. */
  prefix?: string;
}

export interface Mount {
  place: MountPlace;
  folder: ServedFolder;
  /** Takes the requests that name no scope. */
  root: Scope;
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
  /** The mounts, the most specific first: a host beats a prefix, and a longer prefix a shorter. */
  private readonly bySpecificity: readonly Mount[];

  /** The main mount takes the requests that fit no other. */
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

  /** The root scope and the named scopes of each mount. */
  get allScopes(): Scope[] {
    return this.all.flatMap(({ root, scopes }) => [
      root,
      ...Array.from(scopes.all.values(), ({ scope }) => scope),
    ]);
  }

  /** The mount that a scope belongs to. */
  holding(scope: Scope): Mount {
    return this.others.find(({ folder }) => folder === scope.folder) ?? this.main;
  }

  route(arrival: Arrival): Destination<Scope> {
    const { place, root, scopes } =
      this.bySpecificity.find((mount) => fits(mount.place, arrival)) ?? this.main;
    const inMount = place.prefix ? arrival.request.below(place.prefix) : arrival.request;
    const [name, request] = scopeOf(inMount, arrival);
    if (name === undefined) return { mock: root, request };
    try {
      return { mock: scopes.enter(name), request };
    } catch (error) {
      return { mock: root, request, refusal: problemsOf(error) };
    }
  }
}
