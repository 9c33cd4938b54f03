// Keeps a replica connected to the cluster backend, and explains an outage.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  errorProblem,
  messageOf,
  ProblemError,
  warningProblem,
  type Problem,
} from '../base/problem.js';
import { BackendRefusal, type ClusterBackend, type BackendAddress } from './backends/backend.js';

const RETRY_MILLISECONDS = 250;

export interface ConnectionEvents {
  /** Prepares a new connection, which counts as open once this resolves. */
  opening(): Promise<void>;
  changed(): void;
  message(text: string): void;
}

export class Connection {
  /**
   * This replica's member id. Each connection gets a new id, so that nobody waits for the answer to
   * a message that was lost.
   */
  member = '';
  /** Why the backend is unavailable. Missing while the connection is open. */
  outage: Problem | undefined;
  private backend: ClusterBackend | undefined;
  private isClosed = false;

  constructor(
    readonly address: BackendAddress,
    private readonly events: ConnectionEvents,
  ) {
    this.outage = this.problemOf('not connected yet');
  }

  /**
   * Connects, and keeps trying in the background after a failure. Throws a ProblemError if the
   * backend refuses the first attempt.
   */
  async open(): Promise<void> {
    const failure = await this.attempt();
    if (failure instanceof BackendRefusal && this.outage) throw new ProblemError(this.outage);
    if (failure) void this.reopen();
  }

  /** Throws a ProblemError. */
  async use<T>(work: (backend: ClusterBackend) => Promise<T>): Promise<T> {
    try {
      if (this.backend) return await work(this.backend);
    } catch (error) {
      throw new ProblemError(this.problemOf(error));
    }
    throw this.failure;
  }

  get failure(): ProblemError {
    return new ProblemError(this.outage ?? this.problemOf('the connection was lost'));
  }

  get lossProblem(): Problem {
    const message = `${this.address.name} has lost data. Stubs and settings are restored from this replica, but scenarios, counts, resources and the journal are not.`;
    return warningProblem(
      'data-lost',
      message,
      'Let it keep its data on disk, with "appendonly yes".',
    );
  }

  close(): void {
    this.isClosed = true;
    this.backend?.close();
    this.backend = undefined;
  }

  private problemOf(error: unknown): Problem {
    const message = `${this.address.name} is unavailable: ${messageOf(error).replace(/\.$/, '')}.`;
    const fix =
      error instanceof BackendRefusal
        ? 'Check the address, the password and the certificates. It must be Redis 6 or later, and no cluster.'
        : 'Start it, or check --redis. Stubs without state answer meanwhile.';
    return errorProblem('unavailable', message, fix);
  }

  /** Tries once to connect. Returns the failure, or `undefined` if there was none. */
  private async attempt(): Promise<unknown> {
    const member = randomUUID();
    this.member = member;
    const lost = (error: unknown): void => {
      if (member !== this.member || this.isClosed) return;
      const wasOpen = !this.outage;
      this.backend?.close();
      this.backend = undefined;
      this.member = '';
      this.outage = this.problemOf(error);
      if (!wasOpen) return;
      this.events.changed();
      void this.reopen();
    };
    try {
      this.backend = await this.address.connect(member, {
        lost,
        message: (text) => this.events.message(text),
      });
      if (this.isClosed) {
        this.close();
        return;
      }
      await this.events.opening();
      if (member !== this.member) return this.outage;
      this.outage = undefined;
      this.events.changed();
      return undefined;
    } catch (error) {
      lost(error);
      return error;
    }
  }

  private async reopen(): Promise<void> {
    do {
      this.events.changed();
      await sleep(RETRY_MILLISECONDS * (0.5 + Math.random()), undefined, { ref: false });
    } while (!this.isClosed && (await this.attempt()));
  }
}
