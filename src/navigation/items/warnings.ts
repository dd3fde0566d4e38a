import { attempt, Failure } from '../../model/failure.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { filterWarnings } from '../../model/filter/warnings.ts';
import type { Tree } from '../tree.ts';
import type { Catalog } from './catalog.ts';
import type { Item } from './item.ts';
import { pathTextOf } from './path-text.ts';
import { OPEN } from './placeholders.ts';

/** About doubled extensions, and filters that can select nothing. Those that `former` had already are passed over. */
export async function itemWarnings({ catalog, config, snapshot }: Tree, former?: Catalog): Promise<string[]> {
  const schema = config.schemas.record;
  const warnings: string[] = [];
  for (const item of catalog.items.values()) {
    const { id, space, where, query } = item;
    const before = former?.items.get(id);
    const doubled = doubledExtension(item);
    if (doubled !== undefined && doubled !== (before && doubledExtension(before)))
      warnings.push(`navigation ${id}: ${doubled}`);
    if (space !== 'record' || JSON.stringify([before?.where, before?.query]) === JSON.stringify([where, query]))
      continue;
    for (const written of [where, query?.['filters']]) {
      const filter = attempt(() => parseFilter(written ?? null, schema, OPEN));
      if (filter instanceof Failure) continue;
      for (const warning of await filterWarnings(filter, schema, snapshot))
        warnings.push(`navigation ${id}: ${warning}`);
    }
  }
  return warnings;
}

function doubledExtension(item: Item): string | undefined {
  const last = item.segments.at(-1)?.at(-1);
  const typed = typeof last === 'string' ? /\.(?:md|markdown|ya?ml)$/i.exec(last)?.[0] : undefined;
  if (typed === undefined || item.extension === '') return undefined;
  return `${item.extension} is added to the path, which gives ${pathTextOf(item)}; leave ${typed} out`;
}
