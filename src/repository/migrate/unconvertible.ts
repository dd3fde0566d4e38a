/** What stops a conversion: a value that cannot be read, or a rule of the schema that its result would break. */
import { type Entity, refOf, type Scalar } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { pagesOf } from '../../model/pages.ts';
import { refsInSchema } from '../../model/plan/records.ts';
import { Stage } from '../../model/plan/stage.ts';
import { lostRequirement } from '../../model/rules/constraints.ts';
import type { Field } from '../../model/schema/schema.ts';
import { plainName, quote } from '../../model/wording.ts';
import { locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { withValue } from './held-values.ts';

export type Holder = Pick<Entity, 'uid' | 'key'>;

export interface Obstacle {
  readonly holder: Holder;
  readonly cause: string;
}

const PAGE = 1000;
const MOST_LISTED = 100;

/** Its `values` are lines for the person who asked. */
export class Unconvertible extends Failure {
  readonly values: readonly string[];

  constructor(count: number, values: readonly string[]) {
    const cause = `${count === 1 ? 'one value' : `${count} values`} cannot be converted, so nothing was changed`;
    super('invalid', cause, `Mend them, or say what each means with --map '{OLD: NEW}', where null drops one.`);
    this.values = values;
  }
}

/** `1` and `01` are two texts, and one number. `owners` has, by text, the record whose own value it is. */
export function repeatsAmong(
  { key }: Field,
  members: ReadonlyMap<string, Scalar | null | Failure>,
  owners: ReadonlyMap<string, Holder>,
): Obstacle[] {
  const first = new Map<Scalar, Holder>();
  return [...owners].flatMap(([text, holder]) => {
    const member = members.get(text) ?? null;
    if (member === null || member instanceof Failure) return [];
    const other = first.get(member) ?? holder;
    first.set(member, other);
    const cause = `${quote(text)} would be the same as the ${key} of ${plainName(refOf(other))}, which is unique`;
    return other.uid === holder.uid ? [] : { holder, cause };
  });
}

/** Of the records that would be left without the field, those that need it. */
export async function needing(
  { config, snapshot }: Tree,
  { key }: Field,
  uids: readonly string[],
): Promise<Obstacle[]> {
  const stage = new Stage(config.schemas.record, snapshot);
  await stage.load([], refsInSchema(stage.schema));
  const obstacles: Obstacle[] = [];
  for (const page of pagesOf(uids, PAGE)) {
    for (const entity of (await snapshot.get(page)).values()) {
      const emptied = { ...entity, fields: withValue(entity.fields, key, () => undefined) };
      const lost = lostRequirement(emptied, [entity], stage);
      if (lost === undefined) continue;
      const cause = `${quote(entity.fields[key])} cannot be dropped, since a ${entity.type} needs ${lost.key}`;
      obstacles.push({ holder: { uid: entity.uid, key: entity.key }, cause });
    }
  }
  return obstacles;
}

export async function refuseObstacles(tree: Tree, obstacles: readonly Obstacle[]): Promise<void> {
  if (obstacles.length === 0) return;
  const listed = obstacles.slice(0, MOST_LISTED);
  const paths = await locateEach(tree, [...(await tree.snapshot.get(listed.map(({ holder }) => holder.uid))).values()]);
  const lines = listed.map(
    ({ holder, cause }) => `${paths.get(holder.uid)?.path ?? plainName(refOf(holder))}: ${cause}`,
  );
  throw new Unconvertible(obstacles.length, lines);
}
