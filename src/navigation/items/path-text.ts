import type { Field } from '../../model/schema/schema.ts';
import { isCalendar } from './calendar.ts';
import type { Item } from './item.ts';
import { nameOfField } from './reach.ts';

/** An item's whole path as a person would write it, such as `tasks/{title}.md`. */
export function pathTextOf(item: Item): string {
  return patternOf(item) + (item.form === null ? '/' : isVerbatim(item) ? '' : item.extension);
}

function patternOf({ parent, segments }: Item): string {
  const scope = (up: number): string => (up === 0 ? '' : up === 1 ? 'parent.' : `parent${up}.`);
  const unit = (field: Field): string => (isCalendar(field) ? `|${field.unit}` : '');
  const own = segments.map((parts) =>
    parts
      .map((part) =>
        typeof part === 'string' ? part : `{${scope(part.up)}${nameOfField(part.field)}${unit(part.field)}}`,
      )
      .join(''),
  );
  return [...(parent === null ? [] : [patternOf(parent)]), ...own].join('/');
}

/** A field in the format `filename` holds the extension too. */
function isVerbatim({ segments }: Item): boolean {
  const [only, other] = segments.at(-1) ?? [];
  return other === undefined && typeof only === 'object' && only.field.format === 'filename';
}
