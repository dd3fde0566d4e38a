/** A filter that was typed for one use may name a target as files do, by the field that its relation is `namedBy`. */
import { isUid } from '../entity.ts';
import type { Reader } from '../reader.ts';
import { Candidates, findCandidates } from '../rules/targets.ts';
import type { Schema } from '../schema/schema.ts';
import { quote } from '../wording.ts';
import { keysNamed, resolveFilter } from './filter.ts';
import type { Filter } from './query.ts';

/** As `resolveFilter`. `warn` is told of each name that no record has. */
export async function resolveTypedFilter(
  written: Filter,
  schema: Schema,
  reader: Reader,
  warn?: (warning: string) => void,
): Promise<Filter> {
  const filter = await withNamedTargets(written, schema, reader);
  const keys = warn === undefined ? [] : keysNamed(filter);
  const found = keys.length === 0 ? undefined : await reader.identify(keys);
  for (const key of keys) if (!found!.has(key)) warn!(`no record has the key or uid ${quote(key)}`);
  return resolveFilter(filter, reader);
}

async function withNamedTargets(filter: Filter, schema: Schema, reader: Reader): Promise<Filter> {
  const within = (part: Filter): Promise<Filter> => withNamedTargets(part, schema, reader);
  if (filter.op === 'negate') return { ...filter, of: await within(filter.of) };
  if (filter.op === 'some') return { ...filter, member: await within(filter.member) };
  if ('of' in filter) return { ...filter, of: await Promise.all(filter.of.map(within)) };
  if ((filter.op !== 'in' && filter.op !== 'notIn') || filter.field.namedBy === undefined) return filter;
  const refs = filter.values.map(String);
  const names = refs.filter((ref) => !isUid(ref));
  const candidates = new Candidates(await findCandidates(names, schema, reader));
  const values = refs.flatMap((ref) => {
    const meant = candidates.meantBy(ref, filter.field, '', schema);
    return meant.length === 0 ? ref : meant.map(({ uid }) => uid);
  });
  return { ...filter, values };
}
