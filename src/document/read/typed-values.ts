import { attributesOf, bareMember, isUid, type JsonMap, membersOf, type Value } from '../../model/entity.ts';
import { isFailure } from '../../model/failure.ts';
import { splitList } from '../../model/values/formats.ts';
import { optionsFor } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { folded, normalized } from '../../model/values/unicode.ts';
import { readScalar } from '../../model/values/scalars.ts';
import type { Owner, Reading } from './edit-collector.ts';
import { unixLines } from '../syntax/lines.ts';
import { type Cell, memberOf, placeTitled, valueFrom } from '../sheet.ts';

/** Equal, also where an editor composed or decomposed accents. */
export function sameText(a: string, b: string): boolean {
  return a === b || normalized(a) === normalized(b);
}

export function holdsJson(field: Field): boolean {
  return field.dataType === 'json' || field.dataType === 'query';
}

export function accepts(field: Field, text: string): boolean {
  try {
    readScalar(field, text);
    return true;
  } catch (error) {
    if (isFailure(error, 'invalid')) return false;
    throw error;
  }
}

/** The members of a list that was typed as one text. `March 4, 2031` is one date. */
export function typedMembers(field: Field, text: string): string[] {
  if (!field.many) return [text];
  const isOneDate = field.dataType.startsWith('date') && text.includes(',') && accepts(field, text);
  return isOneDate ? [text] : splitList(field, text);
}

/**
 * A field's value from its members as typed. A member that reads as it did before stays as it is stored, however odd.
 * Markdown cannot show the blanks around a value, so there `blanks` are ignored.
 */
export function readValue(
  { glance }: Reading,
  field: Field,
  texts: readonly string[],
  before: Value | undefined,
  blanks: 'count' | 'ignored',
): Value | undefined {
  const keyOf = (text: string): string => normalized(unixLines(blanks === 'count' ? text : text.trim()));
  const known = new Map(membersOf(before).map((member) => [keyOf(String(member)), member]));
  const wasComposed = membersOf(before).some((member) => String(member) !== normalized(String(member), 'NFD'));
  const members = texts.flatMap((text) => {
    const kept = known.get(keyOf(text));
    if (kept !== undefined) return [kept];
    if (text === '') return [];
    // An editor that decomposed the accents that were there has not been asked to change them.
    const meant = wasComposed && text === normalized(text, 'NFD') ? normalized(text) : text;
    return [glance && !accepts(field, meant) ? meant : readScalar(field, meant)];
  });
  return valueFrom(field, members);
}

/** Runs a reading of a field. A refusal offers only the options that the entity's type takes. */
export function offeringOptions<T>({ schema }: Reading, { type }: Owner, field: Field, read: (field: Field) => T): T {
  try {
    return read(field);
  } catch (error) {
    if (field.dataType === 'option') read({ ...field, options: optionsFor(field, schema.types.get(type)) });
    throw error;
  }
}

export interface TypedLink {
  readonly ref: string;
  /** Undefined where the text cannot show attributes, so that they stay. */
  readonly attributes?: JsonMap;
}

/** A relation's members: by uid where the text named them before, else as typed. */
export function readLinks(
  { collector }: Reading,
  field: Field,
  typed: readonly TypedLink[],
  before: Cell | undefined,
): Pick<Cell, 'value' | 'refs' | 'arranged'> {
  const [exact, loose] = [new Map<string, number>(), new Map<string, number>()];
  const stored = membersOf(before?.value);
  before?.refs?.forEach((ref, at) => {
    exact.set(ref, at).set(String(bareMember(stored[at]!)), at);
    loose.set(folded(ref), at);
  });
  const byRef = typed.map(({ ref }) => exact.get(ref) ?? (isUid(ref) ? undefined : loose.get(folded(ref))));
  const places = typed.map(({ ref }, at) => byRef[at] ?? placeTitled(before ?? {}, ref));
  const members = typed.map(({ ref, attributes }, at) => {
    const known = stored[places[at]!];
    if (known === undefined && isUid(ref)) collector.namesUid = true;
    const given = attributes ?? (known === undefined ? undefined : attributesOf(known));
    const uid = known === undefined ? ref : String(bareMember(known));
    return memberOf({ uid, attributes: given && Object.keys(given).length > 0 ? given : undefined });
  });
  const inOrder = places.every((place, at) => at === 0 || (place > places[at - 1]! && places[at - 1]! >= 0));
  return {
    value: valueFrom(field, members),
    refs: typed.map(({ ref }, at) => before?.refs?.[byRef[at] ?? -1] ?? ref),
    arranged: field.inverseOf !== undefined && (before?.arranged === true || !inOrder),
  };
}

export function isPermutation(a: Value | undefined, b: Value | undefined): boolean {
  const sorted = (value: Value | undefined): string =>
    String(
      membersOf(value)
        .map((member) => JSON.stringify(member))
        .toSorted(),
    );
  return sorted(a) === sorted(b);
}
