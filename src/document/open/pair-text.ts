import { isList, type Json, membersOf } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import type { Field } from '../../model/schema/schema.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { joinedNames, patchPair, reindented } from '../write/patch-pair.ts';
import type { Cell } from '../sheet.ts';
import { shownValue } from '../write/map.ts';
import { keyText } from '../syntax/yaml-output.ts';
import { itemsOf, scalarOf } from '../syntax/yaml-values.ts';
import { spellDate } from './date-spelling.ts';
import type { OpenType } from './open-type.ts';
import { type Frontmatter, outlineFrontmatter } from '../syntax/frontmatter.ts';
import type { Pair } from '../syntax/yaml-outline.ts';
import { tomlValueEnd, tomlKey, tomlValue } from '../syntax/toml-pairs.ts';
import { isDated, readOpenValue, scratchReading } from './values.ts';

/** In the file's own style where that reads back as the value, else plainly. */
export function pairText(
  openType: OpenType,
  front: Frontmatter,
  field: Field,
  key: string,
  pair: Pair | undefined,
  before: Cell | undefined,
  fresh: Cell,
): string {
  const dateOrder = openType.type.fields.get(field.key)?.dateOrder;
  const spell = (value: Json): Json => {
    if (!isDated(field)) return value;
    const members = membersOf(value ?? undefined).map((one) => spellDate(String(one), firstScalar(pair), dateOrder));
    return isList(value) ? members : members[0]!;
  };
  const value = shownValue(field, fresh);
  const joined = joinedNames(field, pair?.text.slice(pair.valueAt).trimStart() ?? '', value);
  const spellings = [joined ?? spell(value), value];
  const candidates =
    front.syntax === 'json'
      ? spellings.map((one) => jsonPair(key, pair, one))
      : front.syntax === 'toml'
        ? spellings.flatMap((one) => [isDated(field), false].map((bare) => tomlPair(key, pair, one, bare)))
        : yamlPairs(openType, front, field, key, pair, before, { ...fresh, value: spell(fresh.value!)! }, fresh);

  const readsBack = (text: string): boolean => {
    const fence = front.syntax === 'toml' ? '+++' : '---';
    const alone = front.syntax === 'json' ? `{${text}}` : `${fence}\n${' '.repeat(front.indent)}${text}\n${fence}\n`;
    const again = outlineFrontmatter(alone)!;
    if (again.faults.length > 0 || again.pairs.length !== 1) return false;
    const read = readOpenValue(
      scratchReading(openType.schema),
      field,
      again.pairs[0]!.value,
      dateOrder,
      fresh.refs && fresh,
    );
    return !(read instanceof Failure) && sameInOrder(read.value, fresh.value);
  };
  // A line that no field held may say the value already.
  if (pair !== undefined && before === undefined) candidates.unshift(pair.text);
  return candidates.find(readsBack) ?? candidates.at(-1)!;
}

function firstScalar(pair: Pair | undefined): string {
  const text = pair && attempt(() => scalarOf(itemsOf(pair.value, 'typed')?.[0] ?? pair.value, 'typed'));
  return typeof text === 'string' && /\d{4}/.test(text) ? text : '';
}

function tomlPair(key: string, pair: Pair | undefined, value: Json, bare: boolean): string {
  if (pair === undefined) return `${tomlKey(key)} = ${tomlValue(value, '', bare)}`;
  const valueEnd = tomlValueEnd(pair);
  const earlier = pair.text.slice(pair.valueAt, valueEnd).trimStart();
  return pair.text.slice(0, valueEnd - earlier.length) + tomlValue(value, earlier, bare) + pair.text.slice(valueEnd);
}

/** What TOML quotes, JSON writes in the same way. */
function jsonPair(key: string, pair: Pair | undefined, value: Json): string {
  if (pair === undefined) return `${JSON.stringify(key)}: ${tomlValue(value, '', false)}`;
  const earlier = pair.text.slice(pair.valueAt).trimStart();
  return pair.text.slice(0, -earlier.length) + tomlValue(value, earlier, false);
}

function yamlPairs(
  { schema }: OpenType,
  { indent }: Frontmatter,
  field: Field,
  key: string,
  pair: Pair | undefined,
  before: Cell | undefined,
  spelled: Cell,
  fresh: Cell,
): string[] {
  const head = pair?.text.slice(0, pair.valueAt) ?? `${keyText(key)}:`;
  const plain = reindented(fresh.text.slice(keyText(field.key).length + 1), 0, indent);
  const own = isDated(field) && !field.many ? ` ${String(spelled.value)}` : plain;
  if (pair === undefined) return [head + own, head + plain];
  const saved = { ...before, field: field.key, at: 0, text: `k:${pair.text.slice(pair.valueAt)}` };
  const styled = attempt(() =>
    patchPair(readableField(schema, field.key)!, saved, { ...spelled, text: `k:${own}` }, indent),
  );
  return [...(styled instanceof Failure ? [] : [head + styled.slice('k:'.length)]), head + plain];
}
