/** What each file of the folder held when it was last imported: it tells an edit there from an edit in the drive. */
import { createHash } from 'node:crypto';
import type { TextWrite } from '../../model/change.ts';
import type { ImportRun } from '../import-run.ts';

/** The digest is kept as saved text of a form that no view has, so that `undo` and `export` take it along. */
const FORM = 'original-1';

export function digestOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('base64');
}

export function originalWrite(owner: string, digest: string): TextWrite {
  return { form: FORM, owner, sourceText: { text: digest, layout: null } };
}

/** The digests, by uid. A file that was written in the drive has none. */
export async function originalsOf(run: ImportRun, uids: readonly string[]): Promise<Map<string, string | undefined>> {
  const texts = await run.batch.snapshot().texts(FORM, uids);
  return new Map([...texts].map(([uid, { saved }]) => [uid, saved?.text]));
}
