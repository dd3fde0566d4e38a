/** What a dry run would change, as lines for a person. */
import type { Write } from '../../model/change.ts';
import { changedFields, type EntityState, type Value, valueOf } from '../../model/entity.ts';
import type { World } from '../../model/plan/plan.ts';
import { quote } from '../../model/wording.ts';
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

  async lines({ config, reader }: World): Promise<string[]> {
    const fieldOf = ({ space }: EntityState, key: string): ReturnType<typeof config.schemas.record.fields.get> =>
      config.schemas[space].fields.get(key);
    const states = this.#shown.change.flatMap(({ before, after }) => [before!, after!]);
    const targets = states.flatMap((one) =>
      Object.entries(one.fields).flatMap(([key, value]) => targetsIn(fieldOf(one, key), value)),
    );
    const refs = await learnRefs(reader, targets);
    const shown = (entity: EntityState, key: string): string => {
      const value: Value | undefined = valueOf(entity, key);
      return value === undefined ? '(none)' : quote(withRefs(fieldOf(entity, key), value, refs));
    };
    const linesOf = (action: string, { before, after }: Write): string[] => [
      `Would ${action} ${nameOf((before ?? after)!)}`,
      ...(before && after
        ? changedFields(before, after).map((key) => `  ${key}: ${shown(before, key)} → ${shown(after, key)}`)
        : []),
    ];
    return ACTIONS.flatMap((action) => [
      ...this.#shown[action].flatMap((write) => linesOf(action, write)),
      ...(this.#counts[action] > MOST_SHOWN ? [`Would ${action} ${this.#counts[action] - MOST_SHOWN} more`] : []),
    ]);
  }
}

/** A row of a table has no key as a rule, and its uid tells a person nothing. */
function nameOf({ type, key, uid, fields }: EntityState): string {
  const title =
    fields.title ??
    fields.name ??
    (key === null ? Object.values(fields).find((value) => typeof value === 'string') : undefined);
  return [type, key ?? (title === undefined ? uid : []), title === undefined ? [] : quote(title)].flat().join(' ');
}
