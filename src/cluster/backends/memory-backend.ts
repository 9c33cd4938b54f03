// The cluster backend of workers, in their primary process. redis-scripts.ts has the same rules.
import {
  fieldOf,
  GENERATION,
  LEASE_MILLISECONDS,
  LOG_LIMITS,
  NO_VALUE,
  type Claimed,
  type Commit,
  type ClusterBackend,
  type JournalBatch,
  type JournalCursor,
  type JournalPart,
  type Position,
  type Round,
  type SharedClaim,
  type Synced,
  type Table,
  type Tally,
} from './backend.js';

interface StoredJournal extends JournalCursor {
  batches: { text: string; entries: number }[];
  entries: number;
  bytes: number;
  totals: Map<string, number>;
}

export class MemoryBackend {
  private position: Position = { version: 0, token: '' };
  private readonly documents = new Map<string, string>();
  private readonly log: { parent: string; entry: string }[] = [];
  private logBytes = 0;
  private readonly tables = new Map<string, Map<string, string>>();
  private readonly journals = new Map<string, StoredJournal>();
  private readonly members = new Map<
    string,
    { hear: (text: string) => void; info: string; until: number }
  >();

  connect(member: string, hear: (text: string) => void): ClusterBackend {
    const own = { hear, info: '', until: 0 };
    this.members.set(member, own);
    return {
      sync: (position, info, commit) => {
        Object.assign(own, { info, until: performance.now() + LEASE_MILLISECONDS });
        return Promise.resolve(this.sync(position, commit));
      },
      claim: (space, round) => Promise.resolve(this.claim(space, round)),
      read: (space, table) => Promise.resolve([...(this.tables.get(fieldOf(space, table)) ?? [])]),
      swap: (...given) => Promise.resolve(this.swap(...given)),
      append: (space, batch) => Promise.resolve(this.append(space, batch)),
      readJournal: (space, cursor) => Promise.resolve(this.readJournal(space, cursor)),
      send: (to, message) => {
        this.members.get(to)?.hear(message);
        return Promise.resolve(this.members.has(to));
      },
      close: () => void this.members.delete(member),
    };
  }

  private table(space: string, table: Table): Map<string, string> {
    const name = fieldOf(space, table);
    const fields = this.tables.get(name) ?? new Map<string, string>();
    this.tables.set(name, fields);
    return fields;
  }

  private sync({ version, token }: Position, commit: Commit | undefined): Synced {
    const live = [...this.members].filter(([, { until }]) => until > performance.now());
    const members = live.map(([member, { info }]): [string, string] => [member, info]);
    const isBehind = this.position.version < version;
    if (isBehind && !commit?.restores) {
      return { position: this.position, entries: [], isBehind, members };
    }
    if (isBehind) {
      this.documents.clear();
      this.position = { version, token };
      this.log.length = 0;
      this.logBytes = 0;
    }
    if (commit && (isBehind || !commit.restores)) this.commit(commit);
    const { position, log } = this;
    const lag = position.version - version;
    const isKnown = (lag ? log[log.length - lag]?.parent : position.token) === token;
    const entries = isKnown ? log.slice(log.length - lag).map(({ entry }) => entry) : [];
    return {
      position,
      entries,
      documents: isKnown ? undefined : [...this.documents],
      isBehind: false,
      members,
    };
  }

  private commit({ token, entry, changes, writes }: Commit): void {
    for (const [field, value] of changes) {
      if (value === null) this.documents.delete(field);
      else this.documents.set(field, value);
    }
    for (const { space, table, field, value } of writes) {
      if (table === 'journal') this.journals.delete(space);
      else if (field === undefined) this.tables.delete(fieldOf(space, table));
      else if (value === undefined) this.table(space, table).delete(field);
      else this.table(space, table).set(field, value);
    }
    const { log } = this;
    log.push({ parent: this.position.token, entry });
    this.logBytes += entry.length;
    while (
      log.length > LOG_LIMITS.entries ||
      (log.length > 1 && this.logBytes > LOG_LIMITS.bytes)
    ) {
      this.logBytes -= log.shift()?.entry.length ?? 0;
    }
    this.position = { version: this.position.version + 1, token };
  }

  private claim(
    space: string,
    { generation, firstState, claims, scenarios }: Round,
  ): Claimed | null {
    if ((this.documents.get(fieldOf(space, GENERATION)) ?? '') !== generation) return null;
    const steps = this.table(space, 'scenarios');
    const counts = this.table(space, 'uses');
    const stateOf = (name = ''): string => steps.get(`s${name}`) ?? firstState;
    function take({
      scenario,
      states,
      newState,
      hits = 1,
      counter,
      limit = Infinity,
    }: SharedClaim): [number, number] {
      const uses = Number((counter && counts.get(counter)) ?? 0);
      if (uses >= limit || states?.includes(stateOf(scenario)) === false) return [0, uses];
      if (newState !== undefined) {
        const taken = Number(steps.get(`h${scenario}`) ?? 0) + 1;
        if (taken < hits) steps.set(`h${scenario}`, String(taken));
        else steps.set(`s${scenario}`, newState).delete(`h${scenario}`);
      }
      if (counter) counts.set(counter, String(uses + 1));
      return [1, uses];
    }
    return { results: claims.map(take), states: scenarios.map(stateOf) };
  }

  private swap(space: string, field: string, tag: string, value?: string): string | null {
    const stored = this.table(space, 'values').get(field) ?? NO_VALUE;
    if (!stored.startsWith(tag)) return stored;
    if (value !== undefined) this.table(space, 'values').set(field, value);
    return null;
  }

  private append(space: string, { text, tally, limits, epoch }: JournalBatch): void {
    const journal: StoredJournal = this.journals.get(space) ?? {
      epoch,
      next: 0,
      batches: [],
      entries: 0,
      bytes: 0,
      totals: new Map(),
    };
    const { batches, totals } = journal;
    const { entries = 0 } = tally;
    this.journals.set(space, journal);
    batches.push({ text, entries });
    journal.next++;
    journal.entries += entries;
    journal.bytes += text.length;
    for (const [name, count] of Object.entries(tally)) {
      totals.set(name, (totals.get(name) ?? 0) + count);
    }
    for (let oldest; batches.length > 1 && (oldest = batches[0]); batches.shift()) {
      if (journal.entries - oldest.entries < limits.entries && journal.bytes <= limits.bytes) {
        return;
      }
      journal.entries -= oldest.entries;
      journal.bytes -= oldest.text.length;
    }
  }

  private readJournal(space: string, cursor: JournalCursor): JournalPart {
    const journal = this.journals.get(space);
    if (!journal) return { epoch: '', next: 0, batches: [] };
    const { epoch, next, batches } = journal;
    const lag = next - (cursor.epoch === epoch ? cursor.next : 0);
    const totals: Tally | undefined =
      lag > batches.length ? Object.fromEntries(journal.totals) : undefined;
    return {
      epoch,
      next,
      totals,
      batches: batches.slice(Math.max(0, batches.length - lag)).map(({ text }) => text),
    };
  }
}
