/** What patches come to for one type, as the values of an operation. */
import { parseYaml } from '../../../document/syntax/yaml-input.ts';
import type { Values } from '../../../model/change.ts';
import { type Entity, isList, type Json, valueOf } from '../../../model/entity.ts';
import { Failure, invalid, within } from '../../../model/failure.ts';
import { fieldsMeant } from '../../../model/filter/names.ts';
import { groupBy } from '../../../model/group-by.ts';
import { holdsEntries } from '../../../model/rules/config-input.ts';
import type { Field, Schema } from '../../../model/schema/schema.ts';
import { delimiterOf, splitList } from '../../../model/values/formats.ts';
import { readScalar } from '../../../model/values/scalars.ts';
import { quote } from '../../../model/wording.ts';
import type { Patch } from './intents.ts';

/** Without an entity, for a new one. The lists are to be written as sets. */
export type Patching = (entity?: Entity) => Values;

export function patching(patches: readonly Patch[], type: string, schema: Schema): Patching {
  const byField = groupBy(patches, ({ field }) => [...fieldsMeant(field, [type], schema).keys()][0]!);
  const makers = [...byField].map(
    ([field, own]) => [field.key, within({ field: own[0]!.field }, () => valueMaker(field, own))] as const,
  );
  return (entity) => new Map(makers.map(([key, make]) => [key, make(entity)]));
}

function valueMaker(field: Field, patches: readonly Patch[]): (entity?: Entity) => Json {
  if (patches.some(({ op }) => op === '=')) {
    if (patches.length > 1) {
      const remedy = field.many ? 'Give one list, as in a,b; or use only += and -=.' : 'Give it one value.';
      throw new Failure('usage', 'it is given twice', remedy);
    }
    const value = valueTyped(field, patches[0]!.value);
    return () => value;
  }
  if (field.many || (field.dataType === 'json' && holdsEntries(field.key))) {
    const mutations = patches.flatMap(({ op, value }) =>
      membersTyped(field, value).map((member) => [op === '+=' ? 'insert' : 'remove', member]),
    );
    return () => mutations;
  }
  if (field.dataType !== 'integer' && field.dataType !== 'decimal')
    throw invalid(`${patches[0]!.op} is only for a list or a number`, 'Give the whole new value, with =.');
  const step = patches.reduce((sum, { op, value }) => sum + (op === '+=' ? 1 : -1) * numberTyped(field, value), 0);
  return (entity) => {
    const sum =
      within({ field: field.key }, () => numberTyped(field, (entity && valueOf(entity, field.key)) ?? 0)) + step;
    // So that 0.1 and 0.2 make 0.3.
    return Number.isInteger(sum) ? sum : Number(sum.toPrecision(15));
  };
}

/** Text stays as it is, except where the field holds a structure and the text is one in YAML. */
function valueTyped(field: Field, value: Json): Json {
  if (typeof value !== 'string') return value;
  if (value === '') return null;
  const isStructure =
    field.dataType === 'json' ||
    field.dataType === 'query' ||
    (field.many && delimiterOf(field).startsWith(',') && /^\[.*\]$/s.test(value)) ||
    (field.dataType === 'relation' && /^\{.*\}$/s.test(value));
  if (!isStructure) return value;
  const { value: parsed, spellingOf } = parseYaml(value);
  // As a member of a list, 007 is not 7.
  return isList(parsed) && field.many ? parsed.map((member, at) => spellingOf([at]) ?? member) : parsed;
}

function membersTyped(field: Field, given: Json): readonly Json[] {
  const value = valueTyped(field, given) ?? [];
  const members = typeof value === 'string' ? splitList(field, value) : isList(value) ? value : [value];
  if (members.length === 0) throw invalid('no member is named', `Name one, or empty the list with ${field.key}=.`);
  return members;
}

function numberTyped(field: Field, value: Json): number {
  if (typeof value === 'object') throw invalid(`${quote(value)} is not a number`, 'Write a number.');
  return Number(readScalar(field, value));
}
