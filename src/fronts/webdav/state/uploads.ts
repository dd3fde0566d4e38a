/**
 * rclone deletes a file whose PUT failed, or that reads back at another size, since it takes that for half an upload. Here
 * it is whole: the version before a refusal, or a text that was merged or completed.
 */
import { LRUCache } from 'lru-cache';
import { CLEANUP_MS, MAX_UPLOADS } from '../limits.ts';
import { keyOf } from './keys.ts';

interface Upload {
  /** Of what was sent. Null unless that was saved. */
  readonly size: number | null;
}

export class Uploads {
  readonly #latest = new LRUCache<string, Upload>({ max: MAX_UPLOADS, ttl: CLEANUP_MS });

  note(path: string, agent: string | undefined, upload: Upload): void {
    if (cleansUp(agent)) this.#latest.set(keyOf(path), upload);
  }

  /** The PUT after which a DELETE from this client may be cleaning up. */
  before(path: string, agent: string | undefined): Upload | undefined {
    return cleansUp(agent) ? this.#latest.get(keyOf(path)) : undefined;
  }
}

function cleansUp(agent = ''): boolean {
  return agent.startsWith('rclone/');
}
