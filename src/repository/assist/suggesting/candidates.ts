/** The records that a few typed letters may mean. The work is bounded, whatever the size of the repository. */
import { ALL_ATTACHMENTS, FOLDED_NAME_FIELD } from '../../../model/attachment.ts';
import { type Entity, valueOf } from '../../../model/entity.ts';
import { allOf } from '../../../model/filter/filter.ts';
import { EVERYTHING, type Filter } from '../../../model/filter/query.ts';
import { TITLE_FIELDS, titleOf } from '../../../model/rules/targets.ts';
import { ID_FIELD, KEY_FIELD, TYPE_FIELD } from '../../../model/schema/built-in.ts';
import { isText } from '../../../model/schema/lookup.ts';
import type { Field } from '../../../model/schema/schema.ts';
import { folded } from '../../../model/values/unicode.ts';
import { sharingOf } from '../../../navigation/attachments/sharing.ts';
import { lastStepOf } from '../../../navigation/links/by-name.ts';
import type { Tree } from '../../../navigation/tree.ts';

export const MOST_OFFERED = 30;
/** Among so many of the newest records, the letters may stand anywhere in a name. Of the others, they start one. */
const NEWEST = 200;

/** By key, title or file name; those whose name starts so come first. */
export async function recordsLike(tree: Tree, typed: string, types?: readonly string[]): Promise<Entity[]> {
  const { snapshot } = tree;
  const fields = namingFields(tree);
  const ofType: Filter = types === undefined ? EVERYTHING : { op: 'in', field: TYPE_FIELD, values: types };
  const starting = async (field: Field): Promise<Entity[]> => {
    const values = typed === '' ? [] : await snapshot.textsStarting(field.key, typed, MOST_OFFERED);
    const filter = allOf({ op: 'in', field, values }, ofType);
    return values.length === 0
      ? []
      : snapshot.find({ filter, limit: MOST_OFFERED, fields: fields.map(({ key }) => key) });
  };
  const newest = snapshot.find({
    filter: ofType,
    orderBy: [{ field: ID_FIELD, descending: true }],
    limit: NEWEST,
    fields: fields.map(({ key }) => key),
  });
  const all = (await Promise.all([...[...fields, KEY_FIELD].map(starting), newest])).flat();
  const wanted = folded(typed);
  const ranked = [...new Map(all.map((entity) => [entity.uid, entity])).values()].map((entity) => {
    const names = [...fields, KEY_FIELD]
      .flatMap(({ key }) => valueOf(entity, key) ?? [])
      .map((name) => folded(String(name)));
    const tests = [
      (name: string) => name === wanted,
      (name: string) => name.startsWith(wanted),
      (name: string) => name.includes(wanted),
    ];
    return { entity, rank: tests.findIndex((test) => names.some(test)) };
  });
  return ranked
    .filter(({ rank }) => rank >= 0)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, MOST_OFFERED)
    .map(({ entity }) => entity);
}

/** As `recordsLike`, with all their fields, which their paths may need. */
export async function wholeRecordsLike(tree: Tree, typed: string): Promise<Entity[]> {
  const uids = (await recordsLike(tree, typed)).map(({ uid }) => uid);
  const whole = await tree.snapshot.get(uids);
  return uids.flatMap((uid) => whole.get(uid) ?? []);
}

/** Those whose name starts so. */
export async function attachmentsLike(tree: Tree, typed: string): Promise<Entity[]> {
  if (typed === '' || sharingOf(tree.config) === null) return [];
  const values = await tree.snapshot.textsStarting(FOLDED_NAME_FIELD.key, typed, MOST_OFFERED);
  const filter = allOf(ALL_ATTACHMENTS, { op: 'in', field: FOLDED_NAME_FIELD, values });
  return values.length === 0 ? [] : tree.snapshot.find({ filter, limit: MOST_OFFERED });
}

/** What a person calls an entity. */
export function labelOf(tree: Tree, entity: Entity): string {
  const name = namingFields(tree)
    .map(({ key }) => valueOf(entity, key))
    .find((value) => typeof value === 'string');
  return titleOf(entity) ?? name ?? entity.key ?? entity.uid;
}

/** The titles, and the texts by which files are named. */
function namingFields({ config, catalog }: Tree): Field[] {
  const inNames = [...catalog.items.values()].flatMap((item) => {
    const step = lastStepOf(item);
    return item.space === 'record' && item.form !== null ? step.fields.filter((_, at) => step.isOwn[at]) : [];
  });
  const keys = new Set([...TITLE_FIELDS, ...inNames.map(({ key }) => key)]);
  return [...keys]
    .flatMap((key) => (key === 'key' ? [] : (config.schemas.record.fields.get(key) ?? [])))
    .filter(isText);
}
