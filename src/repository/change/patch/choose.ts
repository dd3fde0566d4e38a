import { isAttachment } from '../../../model/attachment.ts';
import type { Entity } from '../../../model/entity.ts';
import { Failure, UnmetCondition } from '../../../model/failure.ts';
import { typesAllowed } from '../../../model/filter/filter.ts';
import { resolveTypedFilter } from '../../../model/filter/typed-targets.ts';
import { findInOrder, nestedValuesOf } from '../../../model/filter/nested-query.ts';
import { parseFilter, parseOrder } from '../../../model/filter/parse.ts';
import { EVERYTHING, type Filter } from '../../../model/filter/query.ts';
import { filterWarnings } from '../../../model/filter/warnings.ts';
import { isStorable } from '../../../model/values/unicode.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { entityNamed } from '../../read/references.ts';
import { refuseEmptyTests } from '../conditions.ts';
import type { Planning } from '../proposal.ts';
import type { Chosen } from './intents.ts';

export interface Choice {
  readonly entities: readonly Entity[];
  /** What they were chosen by. */
  readonly filter: Filter;
}

/** The whole change is held in memory. An import streams. */
const MOST_CHOSEN = 100_000;

export async function choose({ store, tree }: Planning, which: Chosen): Promise<Choice> {
  if ('where' in which) return firstMatches(tree, which);
  const entities = new Map<string, Entity>();
  const records = await tree.snapshot.get(which.refs.filter(isStorable));
  for (const ref of which.refs) {
    const record = records.get(ref);
    const entity = record && !isAttachment(record) ? record : await entityNamed(store, tree, ref);
    entities.set(entity.uid, entity);
  }
  return { entities: [...entities.values()], filter: EVERYTHING };
}

async function firstMatches(tree: Tree, which: Extract<Chosen, { where: unknown }>): Promise<Choice> {
  const { where, orderBy = [], limit = Infinity } = which;
  const [schema, reader] = [tree.config.schemas.record, tree.snapshot];
  refuseEmptyTests(where, 'the filter');
  const written = parseFilter(where, schema, { now: () => tree.now });
  const order = parseOrder(orderBy, schema, typesAllowed(written) ?? []);
  const filter = await resolveTypedFilter(written, schema, reader);
  const nested = await nestedValuesOf(
    reader,
    order.map(({ field }) => field),
  );
  const found = await findInOrder(reader, { filter, orderBy: order, limit: Math.min(limit, MOST_CHOSEN + 1) }, nested);
  if (found.length === 0) {
    const [doubt] = await filterWarnings(written, schema, reader);
    const remedy = 'If something should, try the filter with `entityfs query`.';
    throw new UnmetCondition('not-found', `nothing matches${doubt === undefined ? '' : `: ${doubt}`}`, remedy);
  }
  if (found.length > MOST_CHOSEN) {
    const cause = `over ${MOST_CHOSEN.toLocaleString('en')} records match, which is the limit for one change`;
    throw new Failure('too-large', cause, 'Narrow the filter, or give a limit and repeat the change.');
  }
  const whole = await reader.get(found.map(({ uid }) => uid));
  return { entities: found.map(({ uid }) => whole.get(uid)!), filter };
}
