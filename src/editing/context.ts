import type { Logger } from 'pino';
import type { Feed } from '../repository/feed.ts';
import type { Bases } from './bases/bases.ts';
import type { FollowedLinks } from './bases/followed-links.ts';
import type { PastReads } from './bases/past-reads.ts';
import type { Clock } from './clock.ts';
import type { Front } from './front.ts';
import type { LocalState } from './local/local-state.ts';
import type { Rejections } from './local/rejections.ts';
import type { TrashNotes } from './local/trash-notes.ts';
import type { Removals } from './names/removals.ts';
import type { PendingCopies } from './saves/pending-copies.ts';

/** What a guess may draw on. Each table belongs to one of these, and `Editing` builds them. */
export interface Context extends LocalState {
  readonly feed: Feed;
  readonly front: Front;
  readonly clock: Clock;
  readonly log: Logger;
  readonly bases: Bases;
  readonly links: FollowedLinks;
  readonly pastReads: PastReads;
  readonly rejections: Rejections;
  readonly trash: TrashNotes;
  readonly removals: Removals;
  readonly copies: PendingCopies;
}
