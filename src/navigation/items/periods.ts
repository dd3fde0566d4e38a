/** Which of an item's filters follow the clock. */
import type { Json, JsonMap } from '../../model/entity.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { type Period, shortestOf } from '../../model/filter/relative-dates.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { hasPlaceholder } from './placeholders.ts';

/** Null for a filter that means the same at any time. */
export function periodOf(written: Json | undefined, schema: Schema): Period | null {
  const asked: Period[] = [];
  const now = (period: Period): number => {
    asked.push(period);
    return 0;
  };
  parseFilter(written ?? null, schema, { isOpen: hasPlaceholder, now });
  return shortestOf(asked);
}

/** The terms of a filter that need no clock. */
export function timelessTerms(written: JsonMap, schema: Schema): JsonMap {
  const type: JsonMap = written['type'] === undefined ? {} : { type: written['type'] };
  const terms = Object.entries(written).filter(([name, test]) => periodOf({ ...type, [name]: test }, schema) === null);
  return Object.fromEntries(terms);
}
