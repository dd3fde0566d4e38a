import { attempt, Failure } from '../../model/failure.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { filterWarnings } from '../../model/filter/warnings.ts';
import type { Tree } from '../tree.ts';
import type { Catalog } from './catalog.ts';
import { OPEN } from './placeholders.ts';

/** About filters that can select nothing. Those that `former` had already are passed over. */
export async function itemWarnings({ catalog, config, snapshot }: Tree, former?: Catalog): Promise<string[]> {
  const schema = config.schemas.record;
  const warnings: string[] = [];
  for (const { id, space, where, query } of catalog.items.values()) {
    const before = former?.items.get(id);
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
