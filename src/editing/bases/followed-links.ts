import { LRUCache } from 'lru-cache';
import { type Clock, expiring } from '../clock.ts';
import type { Actor, Target } from '../front.ts';

const MOST_KEPT = 10_000;
/** From following a link to the end of the save that it was followed for. */
const FOLLOWING_MS = 60_000;
const STRANGERS_FOLLOWING_MS = 2000;

/**
 * The kernel follows a link by itself, so a program that opens one is seen to open the real file. It may go on to rename
 * its text over the link, or to save by the link's name again, so what happens at one path is noted for both.
 */
export class FollowedLinks {
  /** By actor and real path. */
  readonly #links: LRUCache<string, Target>;
  /** By the link's path. */
  readonly #files = new LRUCache<string, { readonly path: string; readonly owner: string }>({ max: MOST_KEPT });

  constructor(clock: Clock) {
    this.#links = new LRUCache({ max: MOST_KEPT, ...expiring(clock, FOLLOWING_MS) });
  }

  note(link: Target, path: string, by: Actor | null): void {
    if (link.file === null) return;
    this.#links.set(keyOf(path, by), link, { ttl: by === null ? STRANGERS_FOLLOWING_MS : FOLLOWING_MS });
    this.#files.set(link.path, { path, owner: link.file.address.owner });
  }

  /** The link by which an actor has come to an entity's file. */
  linkTo(path: string, owner: string, by: Actor | null): Target | undefined {
    const link = this.#links.size === 0 ? undefined : this.#links.get(keyOf(path, by));
    return link?.file?.address.owner === owner ? link : undefined;
  }

  /** Where callers cannot be told apart, the next one may have come to the file by its own name. */
  endUse(path: string, by: Actor | null): void {
    if (by === null) this.#links.delete(keyOf(path, by));
  }

  /** The other name of the file that an actor saves: the link that it came by, or the real file behind a link. */
  otherName(path: string, owner: string, by: Actor | null): string | undefined {
    const file = this.#files.get(path);
    return file?.owner === owner ? file.path : this.linkTo(path, owner, by)?.path;
  }
}

function keyOf(path: string, by: Actor | null): string {
  return `${by?.name ?? ''}/${path}`;
}
