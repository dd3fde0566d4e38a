/** Overwrites a text wherever the repository or one of its drafts has it. */
import { isAcrossValues, withoutSecret } from '../../document/purged-text.ts';
import { attachedIn, attachmentOf, attachmentState, type Content, isAttachment } from '../../model/attachment.ts';
import type { Entity, EntityState } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Secret } from '../../model/purge/secret.ts';
import { tracesOfText } from '../../model/purge/traces.ts';
import type { Store } from '../../store/store.ts';
import { rewrite } from '../../store/upkeep/rewriting.ts';
import { maskConfigs } from './configs.ts';
import { maskContents } from './contents.ts';
import type { Purged, PurgeOptions } from './purged.ts';

const GIVE_MORE = 'Give the secret alone, and enough of it to tell it from all else.';

export function purgeText(store: Store, secret: Secret, options: PurgeOptions): Promise<Purged> {
  return rewrite(store, options, async (past) => {
    const contents = await maskContents(past, secret);
    const change = ({ state }: { state: EntityState }): EntityState | null =>
      masked(state, secret, contents.successors);
    const changed = [await maskConfigs(past, change)];
    for (const line of past.lines) changed.push(await past.states(line, 'record', change));
    await contents.dropOld();
    const savedTexts = await past.texts((sourceText, { owner, since }) => {
      if (!secret.isIn(sourceText.text) || !isAcrossValues(sourceText, secret))
        return withoutSecret(sourceText, secret);
      const cause = `in the file of ${owner || 'a list'} at version ${since}, the text is more than one value`;
      throw invalid(cause, 'Give each value on its own, without the name of its field.');
    });
    const messages = await past.freeTexts((text) => secret.mask(text));
    const [author, message] = [secret.mask(options.author), secret.mask('Purged a text')];
    const version = await past.finish({ author, message }, tracesOfText(secret));
    return { version, uids: [...new Set(changed.flat())], states: changed.flat().length, savedTexts, messages };
  });
}

/** Null where it stays as it is. */
function masked(state: EntityState, secret: Secret, contents: ReadonlyMap<string, Content>): EntityState | null {
  const { uid, key, type, fields } = state;
  if (secret.isIn(uid)) throw invalid('the text is part of a uid, which cannot change', GIVE_MORE);
  if (isAttachment(state)) return maskedAttachment(state, secret, contents);
  if (!secret.isIn([key, type, fields])) return null;
  if (secret.isIn([type, Object.keys(fields)]))
    throw invalid(`the text is part of the name of a type or field of ${uid}`, GIVE_MORE);
  return { ...state, key: key && secret.mask(key), fields: secret.maskValue(fields) };
}

function maskedAttachment(
  state: EntityState,
  secret: Secret,
  contents: ReadonlyMap<string, Content>,
): EntityState | null {
  const [{ folder, name }, is] = [attachmentOf(state as Entity), attachedIn(state)];
  const content = is.kind === 'file' ? contents.get(is.digest) : undefined;
  if (content === undefined && !secret.isIn([folder, name, is.kind === 'link' ? is.target : ''])) return null;
  const next = is.kind === 'link' ? { ...is, target: secret.mask(is.target) } : { ...is, ...content };
  const { key, fields } = attachmentState({ folder: secret.mask(folder), name: secret.mask(name) }, next, state.uid);
  return { ...state, key, fields };
}
