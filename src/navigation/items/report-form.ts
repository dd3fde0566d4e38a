/** The file of an item whose query has `groupBy` or `totals`. Its subjects are rows, and no entities. */
import { stringify } from 'yaml';
import { fixedForm } from '../../document/fixed-form.ts';
import type { Form, Subject } from '../../document/form.ts';
import type { JsonMap } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { typesNamedIn } from '../../model/filter/names.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { parseReport, type Report } from '../../model/totals/report.ts';

export function reportOf(written: JsonMap, query: JsonMap | undefined, schema: Schema): Report | undefined {
  const { groupBy = null, totals = null, filters, includes, orderBy, pagination } = query ?? {};
  if (groupBy === null && totals === null) return undefined;
  if (
    (includes ?? orderBy ?? pagination ?? written['view'] ?? written['includes'] ?? written['limit'] ?? null) !== null
  ) {
    const remedy =
      'Keep only filters, groupBy and totals. For totals in Markdown, use slots such as {deals|sum:amount}.';
    throw invalid('a query with totals takes no view, includes, order or limit', remedy);
  }
  return parseReport(groupBy, totals, schema, typesNamedIn(filters));
}

export function reportForm(item: string, { groupBy }: Report): Form {
  const text = (rows: readonly Subject[]): string =>
    stringify({ items: rows.map(({ totals }) => new Map([...totals!].map(([name, value]) => [name, value ?? null]))) });
  const spec = { kind: 'list', item, space: 'record' } as const;
  return fixedForm({ spec, fingerprint: `.totals ${item}`, time: groupBy?.field.time ?? 0 }, text, 'totals');
}
