import { type EntityState, isList, isMap, isUid, type Json } from '../entity.ts';
import { isLiteral } from '../rules/field-writes.ts';
import { mutationsIn } from '../rules/mutations.ts';
import { Candidates, findCandidates, findLikelyTargets, TITLE_FIELDS } from '../rules/targets.ts';
import type { Field } from '../schema/schema.ts';
import { splitList } from '../values/formats.ts';
import type { ResolvedOperation } from './identities.ts';
import type { Stage } from './stage.ts';

/** Loads what the references may mean that are no record's exact key or uid. Most transactions have none. */
export async function loadCandidates(acts: readonly ResolvedOperation[], stage: Stage): Promise<void> {
  const [loose, fields] = [new Set<string>(), new Set<Field>()];
  for (const { step } of acts) {
    for (const [key, input] of step.kind === 'delete' ? [] : step.values) {
      const field = stage.schema.fields.get(key);
      if (field?.dataType !== 'relation') continue;
      for (const ref of refsWritten(field, input, isLiteral(step))) {
        if (ref === '' || isUid(ref) || stage.uidOf(ref) !== undefined) continue;
        loose.add(ref);
        fields.add(field);
      }
    }
  }
  if (loose.size === 0) return;
  const stored = await findCandidates([...loose], stage.schema, stage.reader);
  stage.remember(stored);
  const among = (records: readonly EntityState[]): Candidates =>
    new Candidates([...records.filter(({ uid }) => !stage.isStaged(uid)), ...withNewTitles(acts)]);
  stage.candidates = among(stored);
  // What is left will be refused, and the refusal names the nearest.
  if (stage.isLenient || [...loose].every((ref) => stage.candidates.has(ref))) return;
  stage.candidates = among([...(await findLikelyTargets([...fields], stage.reader)), ...stored]);
}

function refsWritten(field: Field, input: Json, literal: boolean): string[] {
  if (field.many && typeof input === 'string') return splitList(field, input);
  const refsOf = (member: Json): string[] => {
    if (member === null) return [];
    if (isList(member)) return member.flatMap(refsOf);
    return (isMap(member) ? Object.keys(member) : [String(member)]).map((ref) => ref.trim());
  };
  return refsOf(mutationsIn(input, literal)?.map(([, member = null]) => member) ?? input);
}

/** The living subjects of a transaction, with the titles that it is about to give them. */
function withNewTitles(acts: readonly ResolvedOperation[]): EntityState[] {
  return [...new Set(acts.map(({ entity }) => entity))].flatMap((entity) => {
    const fields = { ...entity.fields };
    for (const step of entity.steps) {
      if (step.kind === 'delete') return [];
      for (const field of TITLE_FIELDS) {
        const title = step.values.get(field);
        if (title === null) delete fields[field];
        else if (title !== undefined) fields[field] = title;
      }
    }
    return [{ ...entity, fields }];
  });
}
