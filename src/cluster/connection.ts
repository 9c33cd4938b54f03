// Keeps a replica connected to its hub, and says why it is not.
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
  /** The connection counts as open once this has ended. */
  opening(): Promise<void>;
  changed(): void;
  message(text: string): void;
}

export class Connection {
  /**
   * A new one for each connection, so that nobody waits for an answer to a message that was lost.
   */
  member = '';
  /** Missing while it is open. */
  outage: Problem | undefined;
  private backend: ClusterBackend | undefined;
  private isClosed = false;

  constructor(
    readonly address: BackendAddress,
    private readonly events: ConnectionEvents,
  ) {
    this.outage = this.problemOf('not connected yet');
  }

  /** Goes on trying, unless the hub refuses the first try. Then it throws a ProblemError. */
  async open(): Promise<void> {
    const failure = await this.attempt();
    if (failure instanceof BackendRefusal && this.outage) throw new ProblemError(this.outage);
    if (failure) void this.reopen();
  }

  /** Throws a ProblemError. */
  async use<T>(act: (backend: ClusterBackend) => Promise<T>): Promise<T> {
    try {
      if (this.backend) return await act(this.backend);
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

  /** Gives what went wrong, if anything did. */
  private async attempt(): Promise<unknown> {
    const member = (this.member = randomUUID());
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
