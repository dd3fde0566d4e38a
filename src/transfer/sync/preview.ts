/** What a dry run would change, as lines for a person. */
import type { Write } from '../../model/change.ts';
import { changedFields, type EntityState, isList, type Json, type Value, valueOf } from '../../model/entity.ts';
import { nameInFiles } from '../../model/schema/field-names.ts';
import { quote } from '../../model/wording.ts';
import { locateEach, type Location } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { learnRefs, targetsIn, withRefs } from '../../repository/read/flat-entities.ts';

/** Of each action, so that a thousand new rows hide no deletion. */
const MOST_SHOWN = 50;
const ACTIONS = ['create', 'change', 'delete'] as const;

export class Preview {
  readonly #shown = { create: [] as Write[], change: [] as Write[], delete: [] as Write[] };
  readonly #counts = { create: 0, change: 0, delete: 0 };

  add(writes: readonly Write[]): void {
    for (const write of writes) {
      const action = write.before === null ? 'create' : write.after === null ? 'delete' : 'change';
      if (++this.#counts[action] <= MOST_SHOWN) this.#shown[action].push(write);
    }
  }

  /** `former` is the tree before the import, where there was one. */
  async lines(tree: Tree, former: Tree | undefined): Promise<string[]> {
    const { config, snapshot: reader } = tree;
    const fieldOf = ({ space }: EntityState, key: string): ReturnType<typeof config.schemas.record.fields.get> =>
      config.schemas[space].fields.get(key);
    const states = this.#shown.change.flatMap(({ before, after }) => [before!, after!]);
    const targets = states.flatMap((one) =>
      Object.entries(one.fields).flatMap(([key, value]) => targetsIn(fieldOf(one, key), value)),
    );
    const refs = await learnRefs(reader, targets);
    const paths = new Map([
      ...(await pathsOf(
        tree,
        [...this.#shown.create, ...this.#shown.change].map(({ after }) => after!),
      )),
      ...(await pathsOf(
        former ?? tree,
        this.#shown.delete.map(({ before }) => before!),
      )),
    ]);
    const shown = (entity: EntityState, key: string): Json | undefined => {
      const value: Value | undefined = valueOf(entity, key);
      return value === undefined ? undefined : withRefs(fieldOf(entity, key), value, refs);
    };
    const linesOf = (action: string, { before, after }: Write): string[] => [
      `Would ${action} ${nameOf((before ?? after)!, paths.get((before ?? after)!.uid)?.path)}`,
      ...(before && after
        ? changedFields(before, after).map(
            (key) =>
              `  ${nameInFiles(config.schemas[after.space], after.type, key)}: ${contrast(shown(before, key), shown(after, key))}`,
          )
        : []),
    ];
    return ACTIONS.flatMap((action) => [
      ...this.#shown[action].flatMap((write) => linesOf(action, write)),
      ...(this.#counts[action] > MOST_SHOWN ? [`Would ${action} ${this.#counts[action] - MOST_SHOWN} more`] : []),
    ]);
  }
}

/** A row of a table has no key as a rule, and its uid tells a person nothing. */
function nameOf(entity: EntityState, path: string | undefined): string {
  const { type, key, uid, fields } = entity;
  const title = fields.title ?? fields.name;
  return [type, key ?? (title === undefined ? (path ?? uid) : []), title === undefined ? [] : quote(title)]
    .flat()
    .join(' ');
}

async function pathsOf(tree: Tree, states: readonly EntityState[]): Promise<Map<string, Location>> {
  const nameless = states.filter(({ key, fields }) => (key ?? fields.title ?? fields.name) === undefined);
  return locateEach(tree, [...(await tree.snapshot.get(nameless.map(({ uid }) => uid))).values()]);
}

/** Long values are cut, so what they begin with alike goes first: else both would read the same. */
function contrast(from: Json | undefined, to: Json | undefined): string {
  const shown = (value: Json | undefined): string => (value === undefined ? '(none)' : quote(value));
  const isCut = [from, to].some((value) => shown(value).endsWith('…'));
  if (!isCut || from === undefined || to === undefined) return `${shown(from)} → ${shown(to)}`;
  const partsOf = (value: Json): readonly Json[] =>
    isList(value) ? value : typeof value === 'string' ? value.split(/(?<=\s)/) : [value];
  const [was, now] = [partsOf(from), partsOf(to)];
  let alike = 0;
  while (alike < was.length && JSON.stringify(was[alike]) === JSON.stringify(now[alike])) alike++;
  const rest = (value: Json, parts: readonly Json[]): string =>
    alike === 0 ? shown(value) : `…${shown(isList(value) ? parts.slice(alike) : parts.slice(alike).join(''))}`;
  return `${rest(from, was)} → ${rest(to, now)}`;
}
