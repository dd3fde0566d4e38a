/** What the serving process sends to the helper that replays changes. */

export interface Replay {
  readonly event: 'created' | 'modified' | 'deleted';
  /** From the mount's root. */
  readonly path: string;
  readonly kind: 'file' | 'folder';
}

export interface Batch {
  readonly mountPoint: string;
  /** A name that only this mount has, and only for its helper. */
  readonly token: string;
  readonly replays: readonly Replay[];
}
