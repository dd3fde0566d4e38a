/** Removes deleted records and attachments with their past, so that history reads as if they had never been. */
import { withoutEntries } from '../../document/purged-text.ts';
import { isAttachment } from '../../model/attachment.ts';
import { bareMember, type EntityState, membersOf, type Value } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { tracesOfEntities } from '../../model/purge/traces.ts';
import { listed } from '../../model/wording.ts';
import type { Store } from '../../store/store.ts';
import { rewrite } from '../../store/upkeep/rewriting.ts';
import { Contents } from '../attachments/contents.ts';
import type { Purged, PurgeOptions } from './purged.ts';

export function purgeEntities(store: Store, given: readonly string[], options: PurgeOptions): Promise<Purged> {
  return rewrite(store, options, async (past) => {
    const uids = await past.deletedWithAttachments(given);
    const gone = new Set(uids);
    const alive = given.find((uid) => !gone.has(uid));
    if (alive !== undefined)
      throw new Failure('invalid', `${alive} is not a deleted record or attachment`, 'Delete it first.');
    const draft = await past.draftTouching(uids);
    if (draft !== undefined)
      throw new Failure(
        'conflict',
        `the draft ${JSON.stringify(draft)} has changed it`,
        'Commit or discard that first.',
      );

    const [contents, chunks] = [new Contents(past), new Set<string>()];
    for (const content of await past.contents(uids))
      for (const digest of await contents.digestsOf(content)) chunks.add(digest);
    const own = await past.removeRecords(uids);
    await past.dropUnusedChunks((digest) => chunks.has(digest));
    for (const line of past.lines) await past.states(line, 'record', ({ state }) => withoutRelationsTo(state, gone));
    const others = await past.texts((sourceText) => withoutEntries(sourceText, gone));
    const authorship = { author: options.author, message: `Purged ${listed(given)} with its past` };
    const version = await past.finish(authorship, tracesOfEntities(uids));
    return { version, uids, states: own.states, savedTexts: own.texts + others, messages: 0 };
  });
}

/** Null where it has none. */
function withoutRelationsTo(state: EntityState, gone: ReadonlySet<string>): EntityState | null {
  const isGone = (member: Value): boolean => gone.has(bareMember(member) as string);
  const values = Object.entries(state.fields);
  if (isAttachment(state) || !values.some(([, value]) => membersOf(value).some(isGone))) return null;
  const left = values.flatMap(([field, value]) => {
    const members = membersOf(value).filter((member) => !isGone(member));
    if (members.length === membersOf(value).length) return [[field, value] as const];
    return members.length === 0 ? [] : [[field, members] as const];
  });
  return { ...state, fields: Object.fromEntries(left) };
}
