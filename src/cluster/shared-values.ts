// The stored values of one namespace. A change is applied to the last value that this replica saw,
// and is applied again if that value was not the latest.
import { randomUUID } from 'node:crypto';
import { endOfTurn } from '../base/end-of-turn.js';
import { parseJson } from '../base/json-parse.js';
import { printJson } from '../base/json-print.js';
import type { JsonObject } from '../base/json.js';
import type { Persistence } from '../engine/state.js';
import type { Store } from '../model/store.js';
import { NO_VALUE } from './backends/backend.js';
import { coalesced } from './coalesce.js';
import type { Namespace } from './namespace.js';
import { quoted } from './quoting.js';

type Step = (stored: JsonObject | undefined) => JsonObject | undefined;

const TAG_LENGTH = 36;

class SharedValue {
  private tag = NO_VALUE;
  private value: JsonObject | undefined;
  private steps: Step[] = [];
  private readonly round = coalesced(() => this.sendRound(), endOfTurn);
  /**
   * Two workers can save in the wrong order, so each checks afterwards that its value is still the
   * latest.
   */
  private readonly confirmSaved = coalesced(async () => {
    while (!(await this.swap())) this.save();
  });

  constructor(
    private readonly namespace: Namespace,
    private readonly key: string,
    private readonly persistence: Persistence | undefined,
  ) {}

  change(step: Step): Promise<void> {
    this.steps.push(step);
    return this.round();
  }

  private async sendRound(): Promise<void> {
    const steps = this.steps.splice(0);
    for (;;) {
      const before = this.tag === NO_VALUE ? this.persistence?.load(this.key) : this.value;
      const after = steps.reduce((value, step) => step(value) ?? value, before);
      // A value that came from a file goes to the backend too, so that the file is read only once.
      const inBackend = this.tag === NO_VALUE ? undefined : before;
      const changed = after === inBackend ? undefined : after;
      if (!(await this.swap(changed))) continue;
      if (after === before || !this.persistence) return;
      this.save();
      this.confirmSaved().catch(() => undefined);
      return;
    }
  }

  private save(): void {
    if (this.value) this.persistence?.save(this.key, this.value);
  }

  /**
   * Stores `value`, if there is one, provided that the value last seen is still the latest, and
   * returns whether it was. Otherwise takes over the backend's value.
   */
  private async swap(value?: JsonObject): Promise<boolean> {
    const { namespace } = this;
    const tag = value && randomUUID();
    if (value) namespace.markUsed();
    const text = value && `${tag}${printJson(value)}`;
    const stored = await namespace.use((backend) =>
      backend.swap(namespace.name, quoted(this.key), this.tag, text),
    );
    if (stored === null) {
      if (tag) {
        this.tag = tag;
        this.value = value;
      }
      return true;
    }
    this.tag = stored.slice(0, TAG_LENGTH);
    this.value =
      stored === NO_VALUE ? undefined : (parseJson(stored.slice(TAG_LENGTH)) as JsonObject);
    return false;
  }
}

export class SharedValues implements Store {
  private readonly byKey = new Map<string, SharedValue>();

  constructor(
    private readonly namespace: Namespace,
    private readonly persistence: Persistence | undefined,
  ) {}

  update: Store['update'] = async (key, change) => {
    const shared = this.byKey.get(key) ?? new SharedValue(this.namespace, key, this.persistence);
    this.byKey.set(key, shared);
    let outcome: (() => ReturnType<typeof change>['result']) | undefined;
    await shared.change((stored) => {
      try {
        const { value, result } = change(stored);
        outcome = () => result;
        return value;
      } catch (error) {
        // The error counts only if the value that caused it was the latest.
        outcome = () => {
          throw error;
        };
        return undefined;
      }
    });
    return outcome?.() as ReturnType<typeof change>['result'];
  };

  forget(): void {
    this.byKey.clear();
    this.persistence?.clear();
  }
}
