/** The config as it is once a draft's changes are merged into the present one. */
import type { Change } from '../../change.ts';
import { type Entity, isList, type Json, valueOf } from '../../entity.ts';
import { entryName } from '../../rules/config-input.ts';
import type { Config } from '../../schema/schema.ts';
import type { TypeField } from '../inferred.ts';
import { setField, type Stage } from '../stage.ts';
import { mergeEntity, mergeFields, type Merging, settleKeys } from './merge-entities.ts';

export function mergeConfigs(changes: readonly Change[], merging: Merging): void {
  const { stage } = merging;
  const [creations, others] = [changes.filter(({ before }) => !before), changes.filter(({ before }) => before)];
  for (const change of others) mergeEntity(change, merging);
  for (const change of creations) {
    // Configs name each other by key, so two of one key are one. Both sides infer a field that notes on both begin to use.
    const { key, type } = change.after!;
    const same = stage.current(stage.formerHolder(key ?? '') ?? '');
    if (same?.key === key && same.type === type) mergeFields(null, change.after!, stage.edit(same.uid), merging);
    else mergeEntity(change, merging);
  }
  settleKeys(merging);
}

/**
 * An inferred field goes with its last value, and the other side may have values that this one never saw. So all that
 * either side infers is kept. The answer tells which were about to go, and may go after all if no value is left.
 */
export function keepInferred(stage: Stage, sides: readonly Config[]): TypeField[] {
  const living = (key: string): string | undefined => stage.living(stage.uidOf(key) ?? '')?.uid;
  const entriesOf = (type: Pick<Entity, 'fields'> | undefined): readonly Json[] =>
    isList(type?.fields['fields'] ?? null) ? (type!.fields['fields'] as readonly Json[]) : [];
  const kept: TypeField[] = [];
  for (const { byKey, schemas } of sides) {
    for (const type of schemas.record.types.values()) {
      const uid = living(type.key);
      for (const entry of uid === undefined ? [] : entriesOf(byKey.get(type.key))) {
        const [field, entries] = [entryName(entry), entriesOf(stage.current(uid!))];
        if (!type.fields.get(field)?.inferred) continue;
        const definition = byKey.get(field);
        if (definition && living(field) === undefined && valueOf(definition, 'inferred')) stage.revive(definition);
        else if (entries.some((other) => entryName(other) === field)) continue;
        if (!entries.some((other) => entryName(other) === field))
          setField(stage.edit(uid!), 'fields', [...entries, entry]);
        kept.push({ type: type.key, field });
      }
    }
  }
  return kept;
}
