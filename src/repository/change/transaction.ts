import type { Basis, Change, TextWrite, Write } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { treeOf } from '../../navigation/tree-of.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Commit } from '../../store/store.ts';
import { Overlay, textKey } from './overlay.ts';
import type { Proposal } from './proposal.ts';

/** Above every stored id, so that a new entity counts as the youngest until the commit gives it its own. */
const FIRST_UNSTORED_ID = 2 ** 30;

/** Several proposals, each made on top of those before it, as their net effect on the tree that they started from. */
export class Transaction {
  readonly start: Tree;
  readonly undone: number[] = [];
  readonly #author: string;
  readonly #proposals: Proposal[] = [];
  /** By space and uid, in the order first written. */
  readonly #writes = new Map<string, Write>();
  readonly #texts = new Map<string, TextWrite>();
  readonly #records = new Map<string, Change>();
  #folded = 0;

  constructor(start: Tree, author: string) {
    this.#author = author;
    this.start = start;
  }

  add(proposal: Proposal): void {
    this.#proposals.push(proposal);
    for (const version of proposal.undoes ?? []) this.undone.push(version);
  }

  /** For the log. Later undos pass over an undo, so one that also does something else is a change like any other. */
  get undoes(): number[] {
    const doesMore = ({ undoes, follows, plan, texts = [] }: Proposal): boolean =>
      undoes === undefined && !follows && plan.writes.length + texts.length > 0;
    return this.#proposals.some(doesMore) ? [] : this.undone;
  }

  get consequences(): string[] {
    return this.#proposals.flatMap(({ plan }) => plan.consequences ?? []);
  }

  get lands(): Proposal['lands'] {
    return this.#proposals.find(({ lands }) => lands !== undefined)?.lands;
  }

  /** The tree as the proposals so far leave it. It keeps the version of `start`, and holds until the next `add`. */
  get tree(): Tree {
    this.#fold();
    if (this.#writes.size + this.#texts.size === 0) return this.start;
    const { config } = this.#proposals.at(-1)!.plan;
    return treeOf(
      this.start.head,
      config,
      new Overlay(this.start.snapshot, config, this.#records, this.#texts, {
        author: this.#author,
        time: this.start.now,
      }),
      this.start.now,
    );
  }

  /** As the log would tell them, but for the ids of new entities. */
  changes(): Change[] {
    const { config } = this.tree;
    return this.parts().writes.map(({ before, after }) => {
      if (after?.space === 'record') return this.#records.get(after.uid)!;
      return { before, after: config.entities.find(({ uid }) => uid === after?.uid) ?? null };
    });
  }

  /** What the store commits. */
  parts(): Pick<Commit, 'writes' | 'texts' | 'textless' | 'basis'> {
    const [only, second] = this.#proposals;
    if (only && !second)
      return { writes: only.plan.writes, texts: only.texts ?? [], textless: only.textless, basis: only.plan.basis };
    this.#fold();
    const bases = this.#proposals.map(({ plan }) => plan.basis);
    const basis: Basis = {
      version: this.start.version,
      unchanged: [...new Set([...bases.flatMap(({ unchanged }) => unchanged), ...this.#records.keys()])],
      alive: [...new Set(bases.flatMap(({ alive }) => alive))].filter((uid) => !this.#records.has(uid)),
      unclaimed: bases.flatMap(({ unclaimed }) => unclaimed),
      exclusive: bases.some(({ exclusive }) => exclusive),
    };
    return { writes: [...this.#writes.values()].filter(changesAnything), texts: [...this.#texts.values()], basis };
  }

  /** Put off until it is needed, since most transactions have one proposal. */
  #fold(): void {
    for (const { plan, texts = [] } of this.#proposals.slice(this.#folded)) {
      for (const write of plan.writes) this.#foldWrite(write);
      for (const text of texts) this.#texts.set(textKey(text), text);
    }
    this.#folded = this.#proposals.length;
  }

  #foldWrite(write: Write): void {
    const { space, uid } = (write.after ?? write.before)!;
    const first = this.#writes.get(`${space} ${uid}`) ?? write;
    const { before } = first;
    const after = write.after && { ...write.after, id: before?.id ?? first.after?.id };
    this.#writes.set(`${space} ${uid}`, { before, after });
    if (space !== 'record') return;
    const id = after?.id ?? this.#records.get(uid)?.after?.id ?? FIRST_UNSTORED_ID + this.#records.size;
    // It keeps its stored version, so that a later intent does not take this change for someone else's.
    const { version = 0, time = this.start.head.time, keyTime = time }: Partial<Entity> = before ?? {};
    this.#records.set(uid, { before, after: after && { ...after, id, version, time, keyTime } });
  }
}

function changesAnything({ before, after }: Write): boolean {
  if (before === null || after === null) return before !== after;
  const names = Object.keys({ ...before.fields, ...after.fields });
  return (
    before.key !== after.key ||
    before.type !== after.type ||
    names.some((name) => !sameInOrder(before.fields[name], after.fields[name]))
  );
}
