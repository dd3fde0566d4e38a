/** `stage!=won` does not say what an entry's stage is to be, so one that is typed there must have a fitting one. */
import type { Value } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { conjuncts, matches, testsIn } from '../../model/filter/filter.ts';
import type { Field } from '../../model/schema/schema.ts';
import { cellOf, type Entry, NOTHING_HELD } from '../sheet.ts';
import type { MemberChoice } from '../view/view.ts';
import type { Reading } from './edit-collector.ts';

export function checkBelongs({ collector, schema }: Reading, entry: Entry, choice: MemberChoice, line: number): void {
  const { uid, type, held } = entry;
  const isNew = collector.creates(uid);
  // Of an entity that is only named, nothing is known here.
  if (!isNew && held === NOTHING_HELD) return;
  const set = collector.valuesOf(uid) ?? {};
  const valueIn = ({ key, default: usual }: Field): Value | undefined => {
    if (Object.hasOwn(set, key)) return set[key] ?? undefined;
    const { value, default: ofType } = schema.types.get(type)?.fields.get(key) ?? {};
    return isNew ? (value ?? ofType ?? usual) : (cellOf(entry, key)?.value ?? held[key] ?? undefined);
  };
  for (const term of conjuncts([choice.filter]).filter(({ op }) => op !== 'in')) {
    const tested = testsIn(term).flatMap((test) => ('field' in test ? test.field : []));
    if (tested.some(({ dataType, key }) => dataType === 'relation' || key === 'key')) continue;
    const values = tested.flatMap((field) =>
      valueIn(field) === undefined ? [] : [[field.key, valueIn(field)!] as const],
    );
    if (matches(term, { space: schema.space, uid, key: null, type, fields: Object.fromEntries(values) })) continue;
    const remedy = `Give it such a ${tested[0]!.key}, in this entry or in its own file.`;
    throw invalid(`this entry does not fit its section, which shows ${choice.written}`, remedy, { line });
  }
}
