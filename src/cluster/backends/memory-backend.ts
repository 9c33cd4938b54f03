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
    { onMessage: (text: string) => void; info: string; until: number }
  >();

  connect(member: string, onMessage: (text: string) => void): ClusterBackend {
    const membership = { onMessage, info: '', until: 0 };
    this.members.set(member, membership);
    return {
      sync: (position, info, commit) => {
        Object.assign(membership, { info, until: performance.now() + LEASE_MILLISECONDS });
        return Promise.resolve(this.sync(position, commit));
      },
      claim: (namespace, round) => Promise.resolve(this.claim(namespace, round)),
      read: (namespace, table) =>
        Promise.resolve([...(this.tables.get(fieldOf(namespace, table)) ?? [])]),
      swap: (...args) => Promise.resolve(this.swap(...args)),
      append: (namespace, batch) => Promise.resolve(this.append(namespace, batch)),
      readJournal: (namespace, cursor) => Promise.resolve(this.readJournal(namespace, cursor)),
      send: (to, message) => {
        this.members.get(to)?.onMessage(message);
        return Promise.resolve(this.members.has(to));
      },
      close: () => void this.members.delete(member),
    };
  }

  private table(namespace: string, table: Table): Map<string, string> {
    const name = fieldOf(namespace, table);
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
    const tokenAtVersion = lag ? log[log.length - lag]?.parent : position.token;
    const isKnown = tokenAtVersion === token;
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
    for (const { space: namespace, table, field, value } of writes) {
      if (table === 'journal') this.journals.delete(namespace);
      else if (field === undefined) this.tables.delete(fieldOf(namespace, table));
      else if (value === undefined) this.table(namespace, table).delete(field);
      else this.table(namespace, table).set(field, value);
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
    namespace: string,
    { generation, firstState, claims, scenarios }: Round,
  ): Claimed | null {
    if ((this.documents.get(fieldOf(namespace, GENERATION)) ?? '') !== generation) return null;
    const scenarioFields = this.table(namespace, 'scenarios');
    const counts = this.table(namespace, 'uses');
    const stateOf = (name = ''): string => scenarioFields.get(`s${name}`) ?? firstState;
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
        const hitsSoFar = Number(scenarioFields.get(`h${scenario}`) ?? 0) + 1;
        if (hitsSoFar < hits) scenarioFields.set(`h${scenario}`, String(hitsSoFar));
        else {
          scenarioFields.set(`s${scenario}`, newState);
          scenarioFields.delete(`h${scenario}`);
        }
      }
      if (counter) counts.set(counter, String(uses + 1));
      return [1, uses];
    }
    return { results: claims.map(take), states: scenarios.map(stateOf) };
  }

  private swap(namespace: string, field: string, tag: string, value?: string): string | null {
    const stored = this.table(namespace, 'values').get(field) ?? NO_VALUE;
    if (!stored.startsWith(tag)) return stored;
    if (value !== undefined) this.table(namespace, 'values').set(field, value);
    return null;
  }

  private append(namespace: string, { text, tally, limits, epoch }: JournalBatch): void {
    const journal: StoredJournal = this.journals.get(namespace) ?? {
      epoch,
      next: 0,
      batches: [],
      entries: 0,
      bytes: 0,
      totals: new Map(),
    };
    const { batches, totals } = journal;
    const { entries = 0 } = tally;
    this.journals.set(namespace, journal);
    batches.push({ text, entries });
    journal.next++;
    journal.entries += entries;
    journal.bytes += text.length;
    for (const [name, count] of Object.entries(tally)) {
      totals.set(name, (totals.get(name) ?? 0) + count);
    }
    while (batches.length > 1) {
      const [oldest] = batches;
      if (!oldest) return;
      if (journal.entries - oldest.entries < limits.entries && journal.bytes <= limits.bytes) {
        return;
      }
      journal.entries -= oldest.entries;
      journal.bytes -= oldest.text.length;
      batches.shift();
    }
  }

  private readJournal(namespace: string, cursor: JournalCursor): JournalPart {
    const journal = this.journals.get(namespace);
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
