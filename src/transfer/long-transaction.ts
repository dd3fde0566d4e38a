import type { Operation } from '../model/change.ts';
import { invalid, isFailure } from '../model/failure.ts';
import type { ConfiguredPlan } from '../model/plan/plan.ts';
import type { Authorship } from '../store/store.ts';
import type { ImportRun } from './import-run.ts';

const PART = 5000;
const LARGEST_PART = 160_000;

/**
 * One transaction of any length, written a part at a time in bounded memory. A part that is refused may only name a
 * key or a type that is still to come, so it is held, and tried again when it has doubled.
 */
export class LongTransaction {
  readonly #run: ImportRun;
  readonly #options: { readonly lenient?: boolean };
  #held: Operation[] = [];
  #dueAt = PART;

  constructor(run: ImportRun, authorship: Authorship, options: { readonly lenient?: boolean } = {}) {
    this.#run = run;
    this.#options = options;
    run.begin(authorship);
  }

  async add(operation: Operation): Promise<void> {
    if (this.#held.push(operation) < this.#dueAt) return;
    let plan: ConfiguredPlan;
    try {
      plan = await this.#run.plan(this.#held, this.#options);
    } catch (error) {
      if (!isFailure(error, 'invalid')) throw error;
      this.#dueAt *= 2;
      if (this.#dueAt <= LARGEST_PART) return;
      const remedy = `${error.remedy} In a list this long, put what others refer to first.`;
      throw invalid(error.message, remedy, error.spot);
    }
    await this.#run.accept(plan, this.#held.length);
    [this.#held, this.#dueAt] = [[], PART];
  }

  async end(): Promise<void> {
    await this.#run.apply(this.#held, this.#options);
    this.#held = [];
  }
}
