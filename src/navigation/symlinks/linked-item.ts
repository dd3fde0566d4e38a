/** What `link: true` asks of an item. */
import { isMap, membersOf } from '../../model/entity.ts';
import type { Json, JsonMap } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { typesNamedIn } from '../../model/filter/names.ts';
import type { Config } from '../../model/schema/schema.ts';

/** The item as it is compiled. Without a view of its own it takes its type's, so that a link is named like its file. */
export function asLinkedItem(written: JsonMap, config: Config): JsonMap {
  const { link, where, query, path, view } = written;
  if (link !== true) return written;
  if (!isMap(where) || isMap(query) || String(path).endsWith('/')) {
    const remedy = 'Give the item a where, no query, and a path that does not end in /.';
    throw invalid('only the files of entities can be links', remedy, { field: 'link' });
  }
  if (typeof view === 'string') return written;
  const items = config.entities.flatMap(({ type, fields }) => (type === 'Navigation' ? withInline(fields) : []));
  const types = typesNamedIn(where);
  const real = items.find(
    (item) => showsByView(item) && typesNamedIn(item['where']).some((type) => types.includes(type)),
  );
  return real === undefined ? written : { ...written, view: real['view']! };
}

function withInline(item: Json): JsonMap[] {
  return isMap(item) ? [item, ...membersOf(item['children'] ?? undefined).flatMap(withInline)] : [];
}

function showsByView({ link, query, view }: JsonMap): boolean {
  return link !== true && !isMap(query) && typeof view === 'string';
}
