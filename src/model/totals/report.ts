/** A table of totals: one row for each value of a field, or one for all. */
import { isList, isMap, type Json, refOf, type Scalar } from '../entity.ts';
import { invalid } from '../failure.ts';
import { compareValues } from '../filter/filter.ts';
import { checkDistant, fieldsMeant } from '../filter/names.ts';
import { EVERYTHING, type Filter } from '../filter/query.ts';
import { rankOf } from '../filter/related.ts';
import type { Reader } from '../reader.ts';
import { isLinkField } from '../schema/link-fields.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { quote } from '../wording.ts';
import type { Group } from './tally.ts';
import { readTotal, type Total, valueOfTotal } from './total.ts';

export interface Report {
  readonly groupBy?: { readonly name: string; readonly field: Field };
  /** By the name of the column. */
  readonly totals: ReadonlyMap<string, Total>;
}

export type ReportRow = Record<string, Scalar | null>;

/** `totals` is a list such as `[count, "sum:amount"]`, or a map from the names of columns to such words. */
export function parseReport(groupBy: Json, totals: Json, schema: Schema, types: readonly string[]): Report {
  const fieldNamed = (name: string): Field => {
    const [field, other] = fieldsMeant(name, types, schema).keys();
    if (other !== undefined) throw invalid(`${name} means several fields here`, 'Filter on one type.');
    return field!;
  };
  const listed = isList(totals) ? totals : [totals ?? 'count'];
  const written = isMap(totals) ? Object.entries(totals) : listed.map((one) => [undefined, one] as const);
  const columns = new Map<string, Total>();
  for (const [given, word] of written) {
    // Without quotes, YAML reads `sum: amount` in a list as a map.
    const total = readTotal(isMap(word) ? Object.entries(word).flat().join(':') : String(word), fieldNamed);
    const name = given ?? total.kind;
    if (columns.has(name) || name === groupBy)
      throw invalid(`two columns would be called ${name}`, 'Name them, as in totals: {worth: "sum:amount"}.');
    columns.set(name, total);
  }
  if (groupBy === null) return { totals: columns };
  if (typeof groupBy !== 'string') throw invalid(`cannot group by ${quote(groupBy)}`, 'Name one field.');
  const field = fieldNamed(groupBy);
  checkDistant(field);
  if (field.isNested || isLinkField(field) || field.dataType === 'query')
    throw invalid(`cannot group by ${groupBy}`, 'Name a field that holds plain values, or a relation.');
  return { groupBy: { name: groupBy, field }, totals: columns };
}

/** Options come in their own order, other values sorted, and the row of those without a value last. */
export async function reportRows(reader: Reader, filter: Filter, { groupBy, totals }: Report): Promise<ReportRow[]> {
  const fields = [...new Set([...totals.values()].flatMap(({ field }) => field ?? []))];
  const groups = (await reader.totals?.({ filter, counted: EVERYTHING, groupBy: groupBy?.field, fields })) ?? [];
  const figures = (group: Group | undefined): [string, Scalar | null][] =>
    [...totals].map(([name, total]) => [name, valueOfTotal(total, group, fields.indexOf(total.field!)) ?? null]);
  if (groupBy === undefined) return [Object.fromEntries(figures(groups[0]))];

  const { name, field } = groupBy;
  const uids =
    field.dataType === 'relation' ? groups.flatMap(({ value }) => (value === null ? [] : String(value))) : [];
  const targets = await reader.identify(uids);
  const shown = groups.map((group) => {
    const target = targets.get(String(group.value));
    return { group, value: target ? refOf(target) : group.value };
  });
  const place = (value: Scalar | null): number => (value === null ? 2 ** 31 : (rankOf(field, value) ?? 2 ** 30));
  shown.sort((a, b) => place(a.value) - place(b.value) || compareValues(a.value!, b.value!));
  return shown.map(({ group, value }) => Object.fromEntries([[name, value], ...figures(group)]));
}
