import type { EntityState } from '../../entity.ts';

export type Side = 'draft' | 'present';

/** Something that a draft and the present have each done, and that cannot both stand. */
export interface Clash {
  readonly entity: Pick<EntityState, 'space' | 'uid' | 'key'>;
  readonly field?: string;
  readonly cause: string;
  /** The draft's side breaks a rule, so only the present's can be preferred. */
  readonly breaksRule?: true;
}

/** Collects them all, while the merge goes on with the side that wins. */
export class Clashes {
  readonly found: Clash[] = [];
  readonly draftWins: boolean;

  /** With no side preferred nothing will be committed. It goes on as for the present, which can always be kept. */
  constructor(prefer: Side | undefined) {
    this.draftWins = prefer === 'draft';
  }

  /** Tells whether the draft wins. */
  add(clash: Clash): boolean {
    this.found.push(clash);
    return this.draftWins && !clash.breaksRule;
  }
}
