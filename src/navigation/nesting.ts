import type { Tree } from './tree.ts';
import { hasPlaceholder } from './items/placeholders.ts';

/** The relations by which a folder lies in another of its kind. A circle in one hides all that is in it, or below. */
export function nestingFields({ catalog, config }: Tree): string[] {
  const bound = [...catalog.items.values()].flatMap(({ repeats, where = {} }) =>
    repeats ? Object.keys(where).filter((key) => hasPlaceholder(JSON.stringify(where[key]))) : [],
  );
  return [...new Set(bound)].filter((key) => {
    const field = config.schemas.record.fields.get(key);
    return field?.dataType === 'relation' && !field.many && field.inverseOf === undefined;
  });
}
