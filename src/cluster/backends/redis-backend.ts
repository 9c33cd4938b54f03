// The cluster backend in Redis. One connection carries both commands and messages, so a member that
// can write also receives messages.
import { createHash } from 'node:crypto';
import type { ConnectionOptions } from 'node:tls';
import { Redis } from 'ioredis';
import { messageOf } from '../../base/problem.js';
import { headerPairs } from '../../model/headers.js';
import {
  fieldOf,
  GENERATION,
  BackendRefusal,
  type Claimed,
  type Commit,
  type ClusterBackend,
  type BackendAddress,
  type BackendEvents,
  type JournalBatch,
  type JournalCursor,
  type JournalPart,
  type Position,
  type Round,
  type Synced,
  type Table,
} from './backend.js';
import * as SCRIPTS from './redis-scripts.js';

export interface RedisOptions {
  url: URL;
  password: string | undefined;
  prefix: string;
  tls: Pick<ConnectionOptions, 'ca' | 'cert' | 'key'>;
}

/** The version of the keys' layout, and of the data in them. */
const FORMAT = 'v1';

const JOURNAL_KEYS = ['journal', 'journal-batches', 'journal-sizes', 'journal-totals'];

/** Silence is counted in ticks, so that a pause of this process is not held against Redis. */
const TICK_MILLISECONDS = 250;
const SILENT_TICKS = 8;

const REFUSAL =
  /^(WRONGPASS|NOAUTH|NOPERM|NOPROTO|CROSSSLOT|MOVED|ERR (AUTH|DB index|unknown command))|certificate/;

const CLOSED = 'it closed the connection';

/** How ioredis refuses a command that comes between the end of the socket and its `close` event. */
const SENT_TOO_LATE = /^(Stream isn't writeable|Connection is closed)/;

const DIGESTS = new Map(
  Object.values(SCRIPTS).map((text) => [text, createHash('sha1').update(text).digest('hex')]),
);

function clientFor({ url, password, tls }: RedisOptions): Redis {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const servername = /^[\d.]+$|:/.test(host) ? undefined : host;
  return new Redis({
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username),
    password: password ?? decodeURIComponent(url.password),
    ...(url.protocol === 'rediss:' && { tls: { ...tls, servername } }),
    // The replica connects anew, since a command that is sent again could count twice.
    lazyConnect: true,
    enableOfflineQueue: false,
    retryStrategy: null,
    disconnectTimeout: 0,
    protocol: 3,
    enableReadyCheck: false,
    disableClientInfo: true,
    connectionName: 'mockctl',
  });
}

class RedisBackend implements ClusterBackend {
  private readonly redis: Redis;
  private readonly prefix: string;
  private readonly watchdog: NodeJS.Timeout;
  private waiting = 0;
  private failure: Error | undefined;

  constructor(
    options: RedisOptions,
    private readonly member: string,
    private readonly events: BackendEvents,
  ) {
    this.prefix = `${options.prefix}:${FORMAT}:`;
    this.redis = clientFor(options)
      .on('error', (error) => this.fail(error))
      .on('close', () => this.fail(new Error(CLOSED)))
      .on('message', (_channel: string, text: string) => events.message(text));
    let bytesReadBefore = 0;
    let silentTicks = 0;
    this.watchdog = setInterval(() => {
      const { bytesRead = 0 } = (this.redis.stream as Redis['stream'] | undefined) ?? {};
      silentTicks = this.waiting && bytesRead === bytesReadBefore ? silentTicks + 1 : 0;
      bytesReadBefore = bytesRead;
      if (silentTicks < SILENT_TICKS) return;
      this.fail(
        new Error(`it has not answered for ${(SILENT_TICKS * TICK_MILLISECONDS) / 1000} seconds`),
      );
    }, TICK_MILLISECONDS).unref();
  }

  async open(): Promise<this> {
    const { redis } = this;
    await this.call(redis.connect());
    if (redis.condition?.protocol !== 3) {
      throw this.fail(new BackendRefusal('it is older than Redis 6'));
    }
    await this.call(redis.subscribe(this.key('member', this.member)));
    await this.call(Promise.all([...DIGESTS.keys()].map((script) => redis.script('LOAD', script))));
    return this;
  }

  async sync({ version, token }: Position, info: string, commit?: Commit): Promise<Synced> {
    const keys = ['head', 'documents', 'log', 'members'].map((name) => this.prefix + name);
    const values = [this.key('member', ''), this.member, info, version, token];
    if (commit) {
      values.push(commit.token, commit.restores ? 1 : 0, commit.entry, commit.changes.length);
    }
    for (const [field, value] of commit?.changes ?? []) values.push(field, value ?? '');
    for (const { space: namespace, table, field = '', value = '' } of commit?.writes ?? []) {
      for (const name of table === 'journal' ? JOURNAL_KEYS : [table]) {
        keys.push(this.key(name, namespace));
        values.push(field, value);
      }
    }
    type Answer = [
      kind: string,
      version: number,
      token: string,
      members: Synced['members'],
      items: string[],
    ];
    const [kind, latest, latestToken, members, items] = await this.run<Answer>(
      SCRIPTS.SYNC,
      keys,
      values,
    );
    return {
      position: { version: latest, token: latestToken },
      members,
      isBehind: kind === 'behind',
      entries: kind === 'entries' ? items.map((item) => item.slice(item.indexOf(' ') + 1)) : [],
      documents: kind === 'documents' ? headerPairs(items) : undefined,
    };
  }

  async claim(namespace: string, round: Round): Promise<Claimed | null> {
    const keys = [
      `${this.prefix}documents`,
      this.key('scenarios', namespace),
      this.key('uses', namespace),
    ];
    const values = [fieldOf(namespace, GENERATION), JSON.stringify(round)];
    const answer = await this.run<[Claimed['results'], Claimed['states']] | false | null>(
      SCRIPTS.CLAIM,
      keys,
      values,
    );
    return answer ? { results: answer[0], states: answer[1] } : null;
  }

  async read(namespace: string, table: Table): Promise<[string, string][]> {
    return Object.entries(await this.call(this.redis.hgetall(this.key(table, namespace))));
  }

  async swap(
    namespace: string,
    field: string,
    tag: string,
    value?: string,
  ): Promise<string | null> {
    const values = value === undefined ? [field, tag] : [field, tag, value];
    const keys = [this.key('values', namespace)];
    const stored = await this.run<string | false | null>(SCRIPTS.SWAP, keys, values);
    return stored || null;
  }

  append(namespace: string, { text, tally, limits, epoch }: JournalBatch): Promise<void> {
    const values = [
      text,
      epoch,
      tally.entries ?? 0,
      limits.entries,
      limits.bytes,
      ...Object.entries(tally).flat(),
    ];
    return this.run(SCRIPTS.APPEND, this.journalKeys(namespace), values);
  }

  async readJournal(namespace: string, cursor: JournalCursor): Promise<JournalPart> {
    const [epoch, next, batches, counts] = await this.run<[string, number, string[], string[]]>(
      SCRIPTS.READ_JOURNAL,
      this.journalKeys(namespace),
      [cursor.epoch, cursor.next],
    );
    const totals = Object.fromEntries(
      headerPairs(counts).map(([name, count]) => [name, Number(count)]),
    );
    return { epoch, next, batches, totals: counts.length ? totals : undefined };
  }

  async send(member: string, message: string): Promise<boolean> {
    return (await this.call(this.redis.publish(this.key('member', member), message))) > 0;
  }

  close(): void {
    this.failure ??= new Error('the connection was closed');
    clearInterval(this.watchdog);
    this.redis.disconnect();
  }

  private key(kind: string, name: string): string {
    return `${this.prefix}${kind}:${name}`;
  }

  private journalKeys(namespace: string): string[] {
    return JOURNAL_KEYS.map((kind) => this.key(kind, namespace));
  }

  private run<T>(
    script: string,
    keys: readonly string[],
    values: readonly (string | number)[],
  ): Promise<T> {
    const digest = DIGESTS.get(script) ?? '';
    const command = this.redis.call('evalsha', [digest, keys.length, ...keys, ...values]);
    return this.call(command as Promise<T>);
  }

  private async call<T>(command: Promise<T>): Promise<T> {
    this.waiting++;
    try {
      return await command;
    } catch (error) {
      throw this.fail(SENT_TOO_LATE.test(messageOf(error)) ? new Error(CLOSED) : error);
    } finally {
      this.waiting--;
    }
  }

  /** Ends the connection, and returns its first failure, which is the cause of any later one. */
  private fail(error: unknown): Error {
    if (this.failure) return this.failure;
    const cause = messageOf(error instanceof AggregateError ? error.errors[0] : error).trim();
    this.failure =
      error instanceof BackendRefusal || REFUSAL.test(cause)
        ? new BackendRefusal(cause)
        : new Error(cause);
    this.close();
    this.events.lost(this.failure);
    return this.failure;
  }
}

export function redisAddress(options: RedisOptions): BackendAddress {
  const { hostname, port } = options.url;
  return {
    name: `Redis at ${hostname}:${port || 6379}`,
    sharesDisk: false,
    connect: (member, events) => new RedisBackend(options, member, events).open(),
  };
}
