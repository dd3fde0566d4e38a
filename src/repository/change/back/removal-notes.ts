/**
 * A mount commits a removal later than it was asked for, and a long one in parts. Its message in the log says so, in
 * words that `undo` reads back: these sentences are a stored format, and must not change.
 */
export interface RemovalNote {
  /** The version that stood when it was asked for, where others have been committed since. */
  readonly askedAt?: number;
  /** The version that holds the part before this one. */
  readonly goesOnWith?: number;
}

const NOTE = /^(?:Asked for at version (\d+)\. ?)?(?:Goes on with the removal in version (\d+)\.)?/;

export function removalMessage({ askedAt, goesOnWith }: RemovalNote): string {
  const asked = askedAt === undefined ? [] : [`Asked for at version ${askedAt}.`];
  const part = goesOnWith === undefined ? [] : [`Goes on with the removal in version ${goesOnWith}.`];
  return [...asked, ...part].join(' ');
}

export function removalNoteIn(message: string | null): RemovalNote {
  const [, askedAt, goesOnWith] = NOTE.exec(message ?? '') ?? [];
  return { askedAt: askedAt ? Number(askedAt) : undefined, goesOnWith: goesOnWith ? Number(goesOnWith) : undefined };
}
