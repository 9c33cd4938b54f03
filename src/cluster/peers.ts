// Sends questions to the other replicas, and answers theirs.
import { ProblemError, problemsOf, type Problem } from '../base/problem.js';
import type { Connection } from './connection.js';

interface PeerMessage<Question> {
  id: number;
  from: string;
  question?: Question;
  result?: unknown;
  problems?: readonly Problem[];
}

interface PendingQuestion {
  member: string;
  settle(message?: Pick<PeerMessage<never>, 'result' | 'problems'>): void;
}

/** `Question` and its answers are plain JSON. */
export class Peers<Question> {
  /** The other members, each with the digest of its files, as of the last sync. */
  members = new Map<string, string>();
  private readonly pending = new Map<number, PendingQuestion>();
  private count = 0;

  constructor(
    private readonly connection: Connection,
    private readonly answer: (question: Question) => Promise<unknown>,
  ) {}

  get isWaiting(): boolean {
    return this.pending.size > 0;
  }

  /** Replaces the list of members, and stops waiting for answers from any that have left. */
  update(members: readonly [string, string][]): void {
    this.members = new Map(members.filter(([member]) => member !== this.connection.member));
    for (const pending of this.pending.values()) {
      if (!this.members.has(pending.member)) pending.settle();
    }
  }

  failPending(cause: Problem): void {
    for (const pending of this.pending.values()) pending.settle({ problems: [cause] });
  }

  /**
   * Asks all other members, and returns their answers except `undefined`. Throws a ProblemError.
   */
  async ask(question: Question): Promise<unknown[]> {
    const answers = await Promise.all(
      Array.from(this.members.keys(), (member) => this.askOne(member, question)),
    );
    return answers.filter((answer) => answer !== undefined);
  }

  async receive(text: string): Promise<void> {
    const { id, from, question, ...outcome } = JSON.parse(text) as PeerMessage<Question>;
    if (!question) return this.pending.get(id)?.settle(outcome);
    const answer = await this.answer(question).then(
      (result) => ({ result }),
      (error: unknown) => ({ problems: problemsOf(error) }),
    );
    await this.send(from, { id, ...answer });
  }

  private askOne(member: string, question: Question): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const id = ++this.count;
      const settle: PendingQuestion['settle'] = ({ result, problems } = {}) => {
        this.pending.delete(id);
        if (problems) reject(new ProblemError(...problems));
        else resolve(result);
      };
      this.pending.set(id, { member, settle });
      this.send(member, { id, question }).then(
        (isConnected) => {
          if (!isConnected) settle();
        },
        (error: unknown) => settle({ problems: problemsOf(error) }),
      );
    });
  }

  private send(member: string, message: Omit<PeerMessage<Question>, 'from'>): Promise<boolean> {
    return this.connection.use((backend) =>
      backend.send(member, JSON.stringify({ ...message, from: this.connection.member })),
    );
  }
}
