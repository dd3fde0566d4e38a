/** What the parts of a slot, of a placeholder and of a dotted name stand for. */
import type { SlotWord } from '../../../document/places/slot-words.ts';
import { MODIFIERS } from '../../../document/view/slot-syntax.ts';
import { RANK } from '../../../model/filter/names.ts';
import type { Schema } from '../../../model/schema/schema.ts';
import { NUMBER_FORMATS } from '../../../model/totals/total.ts';
import { UNITS } from '../../../navigation/items/calendar.ts';
import { fieldAlong, type FieldSense, type Sense } from './senses.ts';

const ANY_FIELD: FieldSense = { is: 'field', space: 'record' };
const FOLDER_ABOVE = /^parent\d*$/;

export function senseInSlot(schema: Schema, word: SlotWord): Sense | undefined {
  switch (word.names) {
    case 'view':
      return { is: 'config', type: 'View' };
    case 'modifier':
      return { is: 'keyword', among: MODIFIERS.map((name) => (name === 'count' ? name : `${name}:`)) };
    case 'format':
      return { is: 'keyword', among: NUMBER_FORMATS };
    case 'value': {
      const found = fieldAlong(schema, undefined, word.after);
      return found && { is: 'value', space: 'record', type: found.type, field: found.field };
    }
    default:
      return senseInName(schema, ANY_FIELD, word);
  }
}

/** `isLast` where no dot follows. Before one, `parent` is the folder above and no field. */
export function senseInPlaceholder(schema: Schema, word: SlotWord, isLast: boolean): Sense | undefined {
  if (word.names === 'modifier') return { is: 'keyword', among: UNITS };
  if (word.names !== 'field' || (word.after.length === 0 && !isLast && FOLDER_ABOVE.test(word.text))) return undefined;
  const after = word.after.slice(FOLDER_ABOVE.test(word.after[0] ?? '') ? 1 : 0);
  return senseInName(schema, ANY_FIELD, { ...word, after });
}

/** `first` is the sense of the name's first part. */
export function senseInName(schema: Schema, first: FieldSense, { names, after }: SlotWord): Sense | undefined {
  if (after.length === 0) return first;
  const { field, target } = fieldAlong(schema, first.type, after) ?? {};
  if (field?.dataType === 'relation') return { ...ANY_FIELD, type: target };
  return names === 'sort-key' && field?.options?.length ? { is: 'keyword', among: [RANK] } : undefined;
}
