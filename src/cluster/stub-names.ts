// Names a stub so that another replica finds the same version of it, also after it was changed or
// deleted.
import { revisionOf, type Stub } from '../model/stub.js';
import { quoted, unquoted } from './quoting.js';

const DIGEST_LENGTH = 8;
const REMEMBERED_IDS = 10_000;
const REMEMBERED_VERSIONS = 10;

const names = new WeakMap<Stub, string>();

export const idIn = (name: string): string => unquoted(name.slice(DIGEST_LENGTH));

export class StubNames {
  /** The earlier versions of stubs by id, the latest first. */
  private readonly former = new Map<string, Stub[]>();

  constructor(
    private readonly current: (id: string) => Stub[],
    /** Makes a placeholder for a stub that this replica never had. */
    private readonly placeholder: (id: string) => Stub,
    private readonly parent?: StubNames,
  ) {}

  of(stub: Stub): string {
    let name = names.get(stub);
    if (name === undefined) {
      name = revisionOf(stub).slice(0, DIGEST_LENGTH) + quoted(stub.id);
      names.set(stub, name);
    }
    return name;
  }

  find(name: string): Stub {
    const id = idIn(name);
    const known = [
      ...this.current(id),
      ...(this.former.get(id) ?? []),
      ...(this.parent?.former.get(id) ?? []),
    ];
    const found = known.find((stub) => this.of(stub) === name) ?? known[0];
    return found ?? this.remember(this.placeholder(id));
  }

  remember(stub: Stub): Stub {
    const versions = [stub, ...(this.former.get(stub.id) ?? [])].slice(0, REMEMBERED_VERSIONS);
    this.former.delete(stub.id);
    this.former.set(stub.id, versions);
    if (this.former.size > REMEMBERED_IDS) {
      this.former.delete(this.former.keys().next().value ?? '');
    }
    return stub;
  }

  /** Forgets the earlier versions. Call it when a reset empties the journal that names them. */
  clear(): void {
    this.former.clear();
  }
}
