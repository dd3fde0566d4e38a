/** The secret in the bytes of attachments. Text is masked; anything else would be broken by that, and stops the purge. */
import { isUtf8 } from 'node:buffer';
import type { Content } from '../../model/attachment.ts';
import { invalid } from '../../model/failure.ts';
import { MOST_SECRET_BYTES, type Secret } from '../../model/purge/secret.ts';
import { listed } from '../../model/wording.ts';
import type { Rewriting } from '../../store/upkeep/rewriting.ts';
import { Contents, ContentWriter, sourceOf } from '../attachments/contents.ts';

const MOST_TEXT_BYTES = 64 * 1024 * 1024;
/** Room for the secret in its longest spelling. */
const OVERLAP_BYTES = 6 * MOST_SECRET_BYTES;

interface MaskedContents {
  /** By the digest of each content that held the secret. */
  readonly successors: ReadonlyMap<string, Content>;
  /** Once no state names the old contents. */
  dropOld(): Promise<void>;
}

export async function maskContents(past: Rewriting, secret: Secret): Promise<MaskedContents> {
  const [contents, writer, all] = [new Contents(past), new ContentWriter(past), await past.contents()];
  const [successors, oldChunks, unfit] = [new Map<string, Content>(), new Set<string>(), new Set<string>()];
  if (all.length > 0) past.step(all.length);
  for (const content of all) {
    past.step();
    if (!(await holds(contents.parts(content), secret))) continue;
    const bytes = content.size <= MOST_TEXT_BYTES ? await contents.read(content, 0, content.size) : null;
    if (bytes === null || bytes.includes(0) || !isUtf8(bytes)) {
      unfit.add(content.uid);
      continue;
    }
    successors.set(content.digest, await writer.write(sourceOf(Buffer.from(secret.mask(bytes.toString())))));
    await writer.finish();
    for (const digest of await contents.digestsOf(content)) oldChunks.add(digest);
  }
  if (unfit.size > 0) {
    const cause = `the text is in an attachment that is binary or over 64 MiB: ${listed(unfit)}`;
    throw invalid(cause, '`entityfs log UID` names it. Delete it, run `entityfs purge UID`, and then this again.');
  }
  // An upload that was never committed, or a draft that was discarded, leaves chunks behind.
  const goes = async (digest: string): Promise<boolean> =>
    oldChunks.has(digest) || secret.isIn((await past.chunk(digest)).toString());
  return { successors, dropOld: () => past.dropUnusedChunks(goes) };
}

async function holds(parts: AsyncIterable<Buffer>, secret: Secret): Promise<boolean> {
  let [tail, isFound]: [Buffer, boolean] = [Buffer.alloc(0), false];
  for await (const part of parts) {
    isFound ||= secret.isIn(Buffer.concat([tail, part]).toString());
    tail = part.subarray(-OVERLAP_BYTES);
  }
  return isFound;
}
