import type { Operation } from '../change.ts';
import { isList, isMap, type Json, type Value, valueOf } from '../entity.ts';
import { invalid } from '../failure.ts';
import { type FieldWrite, fieldWritten, isLiteral, placed, valueWritten } from './field-writes.ts';
import { applyMutations, type ListKind, mutationsIn } from './mutations.ts';
import { refuseTypeCondition } from '../schema/lookup.ts';
import { setField, type Stage, type Staged } from '../plan/stage.ts';
import { didYouMean, quote } from '../wording.ts';

/** Writes one field of a config, except the `children` of a navigation item, which become entities of their own. */
export function writeConfigField(entity: Staged, key: string, input: Json, step: Operation, stage: Stage): void {
  if (key === 'children' && entity.type === 'Navigation') return;
  const held = valueOf(entity, key);
  const mutations = holdsEntries(key) ? mutationsIn(input, isLiteral(step)) : undefined;
  const whole =
    mutations === undefined
      ? input
      : placed(entity, key, stage, () =>
          applyMutations(isList(held) ? (held as Value[]) : [], mutations, {
            ...NAMED_ENTRIES,
            isSet: step.listsAreSets,
          }),
        );
  setField(
    entity,
    key,
    configValue(entity, key, whole, held, { literal: isLiteral(step), listsAreSets: step.listsAreSets }, stage),
  );
}

/** These fields of configs are lists, though their data type does not say so. */
export function holdsEntries(key: string): boolean {
  return key === 'fields' || key === 'options';
}

/** One field's stored value, for `entity` or for an item that stays inline in it. */
export function configValue(
  entity: Staged,
  key: string,
  input: Json,
  held: Value | undefined,
  lists: Pick<FieldWrite, 'literal' | 'listsAreSets'>,
  stage: Stage,
): Value | undefined {
  const own = stage.schema.types.get(entity.type)!.fields;
  if (!own.has(key) && input !== null && held === undefined) {
    const remedy = `${didYouMean(key, own.keys())}A ${entity.type} has: ${[...own.keys()].join(', ')}.`;
    stage.refuse(invalid(`a ${entity.type} has no field ${quote(key)}`, remedy), entity, key);
    if (!stage.schema.fields.has(key)) return undefined;
  }
  if (key === 'range') placed(entity, key, stage, () => [input].flat().map(String).forEach(refuseTypeCondition));
  const field = fieldWritten(entity, key, stage);
  return valueWritten({ entity, field, input: key === 'viewContent' ? viewText(input) : input, ...lists }, held, stage);
}

/** Binder logs a view's text as a list, split at its rules. */
export function viewText(input: Json): Json {
  if (isList(input) && input.every((part) => typeof part === 'string')) {
    return viewText(input.map(withoutOuterBlankLines).join('\n\n---\n\n'));
  }
  return typeof input === 'string' ? withoutOuterBlankLines(input) || null : input;
}

function withoutOuterBlankLines(text: string): string {
  const lines = text.split(/\r?\n/);
  const isFilled = (line: string): boolean => line.trim() !== '';
  return lines.slice(lines.findIndex(isFilled), lines.findLastIndex(isFilled) + 1).join('\n');
}

/** What tells the entries of a config's list apart: an option's key, a field's name, a nested item's key or path. */
export function entryName(entry: Json): string {
  if (isList(entry) && typeof entry[0] === 'string') return entry[0];
  if (!isMap(entry)) return typeof entry === 'object' ? JSON.stringify(entry) : String(entry);
  const name = [entry.key, entry.path].find((given) => typeof given === 'string' || typeof given === 'number');
  const keys = Object.keys(entry);
  return name !== undefined ? String(name) : keys.length === 1 ? keys[0]! : JSON.stringify(entry);
}

const NAMED_ENTRIES: ListKind = {
  read: (written) => written ?? undefined,
  find: (written) => (member) => entryName(member) === entryName(written),
  patch: (member) => {
    throw invalid(
      `cannot patch ${quote(member)}: only a relation's members have attributes`,
      'Remove it and insert it anew.',
    );
  },
};
